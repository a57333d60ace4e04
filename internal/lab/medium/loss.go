package medium

import "math/rand/v2"

// fading is a source of lost group frames, at one station or at all together.
type fading struct {
	// inRun is true during a run of losses.
	inRun bool
}

// misses reports whether the next frame is lost. It steps a Gilbert model: a
// chain of two states, in one of which nothing is heard. The chances of leaving
// each state make the runs meanLossRun long, and the share lost equal to loss. A
// frame arrives between two runs, so any loss between 75% and 100% comes out as 75%.
func (f *fading) misses(loss float64, rng *rand.Rand) bool {
	switch {
	case loss == 0 || loss >= 1:
		f.inRun = loss > 0
	case f.inRun:
		f.inRun = rng.Float64() >= 1/meanLossRun
	default:
		f.inRun = rng.Float64() < loss/(1-loss)/meanLossRun
	}
	return f.inRun
}
