package flow

import (
	"math/rand/v2"
	"testing"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

func TestWithoutACapEverythingLeavesAtOnce(t *testing.T) {
	c := NewRateCap(0)
	expect(t, "frames", c.Allow(start, 5000, nil), 5000)
	expect(t, "time", c.Time(1500), 0)
}

func TestAGreedySenderGetsTheConfiguredRate(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	mix := make([]wire.Term, 1)
	bits := 8 * (wire.MaxDatagram - wire.MaxMix + mix[0].Len())
	for range 20 {
		perSecond := 200 + rng.IntN(20000)
		c := NewRateCap(float64(perSecond * bits))
		sent := 0
		for now := start; now < start+time.Second; now = c.Ready() + clock.Within(rng, 2*ms) {
			sent += c.Allow(now, 1000, mix)
			expect(t, "a second helping", c.Allow(now, 1000, mix), 0)
		}
		if sent < perSecond*99/100 || sent > perSecond*101/100+1 {
			t.Errorf("%d frames left in a second, want %d", sent, perSecond)
		}
	}
}
