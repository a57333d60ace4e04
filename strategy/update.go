package strategy

import "math"

const (
	// paperGuess is the paper's first guess at the number of rivals.
	paperGuess = 99

	// paperRange keeps the paper's rates within this factor of r. As written
	// they can turn negative, or grow without limit.
	paperRange = 1000

	// steadyFloor is the least part of its starting rate that a Steady node
	// keeps. Updates come with rounds, so a pool that fell silent would stay so.
	steadyFloor = 0.05

	// steadyGain is the least part of the error in a pool's total rate that one
	// update removes.
	steadyGain = 0.2
)

// updateRule holds what differs between Steady and Paper.
type updateRule struct {
	steady  bool
	r       float64
	window  int
	epsilon float64
}

func newUpdateRule(p Params) updateRule {
	return updateRule{p.Rule == Steady, p.WaitCost / p.SendCost, p.UpdateRounds, p.Step}
}

// start returns the rate to play before anything has been observed.
func (u updateRule) start(rivals int) float64 {
	if u.steady {
		return u.r / float64(rivals)
	}
	return u.r / paperGuess
}

// total estimates a pool's total rate from the sum of a window of winning
// backoffs. The paper takes one over their mean, which is too high by M/(M−1).
func (u updateRule) total(waited float64) float64 {
	n := float64(u.window)
	if u.steady {
		n--
	}
	// Peers may claim backoffs of zero, and the estimate has to stay finite.
	return n / max(waited, 1e-9/u.r)
}

// step returns δ for the k-th update. Everyone in a pool moves at once, so
// Steady shares the step out among them, where the paper's overshoots.
func (u updateRule) step(k, pool int) float64 {
	if u.steady {
		return max(1/float64(k), steadyGain) / float64(max(pool-1, 2))
	}
	return u.epsilon / float64(k)
}

// bound limits a rate. Steady never settles above r, which is the rate for a
// pool of two.
func (u updateRule) bound(value, start float64) float64 {
	if u.steady {
		return min(max(value, steadyFloor*start), u.r)
	}
	return min(max(value, u.r/paperRange), u.r*paperRange)
}

// rate is a node's rate in one race, with the backoffs seen since its last update.
type rate struct {
	value   float64
	start   float64 // the starting rate for the present pool
	pool    int
	updates int
	rounds  int
	waited  float64
}

// fit scales the rate to a pool of a new size. With equal costs that is the new
// equilibrium already. The total rate hardly depends on the size, so backoffs
// seen in the old pool still count.
func (r *rate) fit(u updateRule, pool, rivals int) {
	start := u.start(rivals)
	switch {
	case r.pool == 0:
		r.value = start
	case start != r.start:
		r.value = u.bound(r.value/r.start*start, start)
	}
	r.pool, r.start = pool, start
}

// observe takes a winning response backoff and reports whether λ was updated.
func (r *rate) observe(u updateRule, backoff float64) bool {
	total, full := r.add(u, backoff)
	if full {
		r.update(u, u.r-(total-r.value), total)
	}
	return full
}

// add takes a winning backoff. When that fills the window, it starts another
// and returns the pool's total rate.
func (r *rate) add(u updateRule, backoff float64) (total float64, full bool) {
	r.rounds++
	r.waited += backoff
	if r.rounds < u.window {
		return 0, false
	}
	total = u.total(r.waited)
	r.rounds, r.waited = 0, 0
	return total, true
}

// update moves the rate by the node's gain from going sooner, which is zero at
// an equilibrium. That alone widens the gaps between nodes by 1+δ each time,
// until one does all the work. Steady's pull to the mean narrows them by 1−δ.
func (r *rate) update(u updateRule, gain, total float64) {
	if u.steady {
		gain -= 2 * (r.value - total/float64(r.pool))
	}
	r.updates++
	if next := r.value + u.step(r.updates, r.pool)*gain; !math.IsNaN(next) {
		r.value = u.bound(next, r.start)
	}
}

// offerRate is γ. Whether to offer sooner also depends on who else offers, and
// on how long a response to the node's own offer would take.
type offerRate struct {
	rate
	alike     float64 // offers in the window for the file that this node needs
	responses float64 // responses to them
	responded float64 // the sum of their backoffs
	response  float64 // the mean of those, in the last window that had any
	measured  bool    // there has been such a window
}

// observe takes a round's winning backoffs and reports whether γ was updated.
func (o *offerRate) observe(u updateRule, offer, response, likeness float64) bool {
	if o.alike += likeness; seen(response) {
		o.responses += likeness
		o.responded += likeness * response
	}
	total, full := o.add(u, offer)
	if !full {
		return false
	}
	switch {
	case o.responses > 0:
		o.response, o.measured = o.responded/o.responses, true
	case !o.measured:
		o.response = 1 / u.r // what a large pool of nodes like this one takes
	}
	own := total * o.alike / float64(u.window)
	o.update(u, u.r*(1-(total-own)*o.response)-(own-o.value), total)
	o.alike, o.responses, o.responded = 0, 0, 0
	return true
}
