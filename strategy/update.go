package strategy

import "math"

// updateRule holds the formulas that differ between Steady and Paper.
type updateRule struct {
	steady  bool
	r       float64 // It is the node's w/g.
	window  int     // It is M, the number of backoffs observed for each update.
	epsilon float64 // It is the paper's ε.
}

func newUpdateRule(p Params) updateRule {
	return updateRule{
		steady:  p.Rule == Steady,
		r:       p.WaitCost / p.SendCost,
		window:  p.UpdateRounds,
		epsilon: p.Step,
	}
}

// startingRate returns the rate to play before anything has been observed.
func (u updateRule) startingRate(rivals int) float64 {
	if u.steady {
		return u.r / float64(rivals)
	}
	return u.r / paperGuess
}

// estimateTotal estimates a pool's total rate from the sum of a window of
// winning backoffs. The paper takes one over their mean, which is too high by a
// factor of M/(M−1). Steady corrects that.
func (u updateRule) estimateTotal(waited float64) float64 {
	samples := float64(u.window)
	if u.steady {
		samples--
	}
	return samples / max(waited, minWindowWait/u.r)
}

// step returns δ for the k-th update. Everyone in a pool moves at once, which
// makes the paper's step overshoot in a large one. Steady divides its step by
// the number of rivals.
func (u updateRule) step(k, poolSize int) float64 {
	if !u.steady {
		return u.epsilon / float64(k)
	}
	poolStep := max(1/float64(k), steadyMinStep)
	divisor := max(poolSize-1, steadyMinDivisor)
	return poolStep / float64(divisor)
}

// clamp keeps a rate within the rule's limits. Steady never goes above r, which
// is the equilibrium for a pool of two.
func (u updateRule) clamp(value, start float64) float64 {
	if u.steady {
		return min(max(value, steadyFloor*start), u.r)
	}
	return min(max(value, u.r/paperRange), u.r*paperRange)
}

// learnedRate is a node's rate in one race, with the backoffs that it has seen
// since its last update. It serves as λ, and as the core of γ.
type learnedRate struct {
	value    float64
	start    float64 // It is the starting rate for the present pool.
	poolSize int     // It is 0 until the first call of resize.
	updates  int

	rounds int     // It counts the backoffs in the window.
	waited float64 // It is their sum.
}

// resize scales the rate to a pool of a new size. With equal costs that is the
// new equilibrium already. The total rate hardly depends on the size, so
// backoffs seen in the old pool still count.
func (r *learnedRate) resize(u updateRule, poolSize, rivals int) {
	start := u.startingRate(rivals)
	switch {
	case r.poolSize == 0:
		r.value = start
	case start != r.start:
		relative := r.value / r.start
		r.value = u.clamp(relative*start, start)
	}
	r.poolSize = poolSize
	r.start = start
}

// observeResponse takes a winning response backoff and reports whether λ was
// updated. With S the pool's total rate, the paper's update (section V) is
//
//	λ ← λ + δ·(r − (S − λ))
func (r *learnedRate) observeResponse(u updateRule, backoff float64) bool {
	total, full := r.record(u, backoff)
	if !full {
		return false
	}
	rivalsRate := total - r.value
	r.update(u, u.r-rivalsRate, total)
	return true
}

// record adds a winning backoff to the window. When that fills the window, it
// starts another and returns an estimate of the pool's total rate.
func (r *learnedRate) record(u updateRule, backoff float64) (total float64, full bool) {
	r.rounds++
	r.waited += backoff
	if r.rounds < u.window {
		return 0, false
	}
	total = u.estimateTotal(r.waited)
	r.rounds = 0
	r.waited = 0
	return total, true
}

// update moves the rate by the node's gain from going sooner, which is zero at
// an equilibrium. That alone widens the gaps between nodes until one does all
// the work, so Steady also pulls the rate towards the pool's mean.
func (r *learnedRate) update(u updateRule, gain, total float64) {
	if u.steady {
		mean := total / float64(r.poolSize)
		gain -= steadyPull * (r.value - mean)
	}
	r.updates++
	next := r.value + u.step(r.updates, r.poolSize)*gain
	if !math.IsNaN(next) {
		r.value = u.clamp(next, r.start)
	}
}

// offerRate is γ. Whether to offer sooner also depends on which groups offer,
// and on how long a response to the node's own offer would take. A round counts
// in the window's sums by its [View.groupWeight].
type offerRate struct {
	learnedRate

	groupOffers  float64 // It counts the offers in the window for the file that this node needs.
	responses    float64 // It counts the responses to those offers.
	responseWait float64 // It is the sum of the responses' backoffs.

	meanResponse float64 // It is their mean, in the last window that had any.
	measured     bool    // It is set once there has been such a window.
}

// observeRound takes a round's winning backoffs and reports whether γ was updated.
func (o *offerRate) observeRound(u updateRule, offer, response, weight float64) bool {
	o.groupOffers += weight
	if isFiniteAndNotNegative(response) {
		o.responses += weight
		o.responseWait += weight * response
	}
	total, full := o.record(u, offer)
	if !full {
		return false
	}
	switch {
	case o.responses > 0:
		o.meanResponse = o.responseWait / o.responses
		o.measured = true
	case !o.measured:
		// This is how long a large pool of nodes like this one would take.
		o.meanResponse = 1 / u.r
	}
	o.update(u, o.gain(u, total), total)
	o.groupOffers = 0
	o.responses = 0
	o.responseWait = 0
	return true
}

// gain returns the node's gain from offering sooner. With Γ the total rate of
// all offers, Γx that of the node's group, and T the mean response to the group,
// the paper's condition of indifference (section VI) is
//
//	Γx − γ = r·(1 − (Γ − Γx)·T)
//
// The gain is by how much the left side falls short of the right.
func (o *offerRate) gain(u updateRule, total float64) float64 {
	groupRate := total * o.groupOffers / float64(u.window)
	otherGroupsRate := total - groupRate
	indifferentAt := u.r * (1 - otherGroupsRate*o.meanResponse)
	rivalsRate := groupRate - o.value
	return indifferentAt - rivalsRate
}
