// Package backoff draws exponential timers and settles the race between them.
//
// When every contender waits an exponential time, the first timer fires after
// an exponential time whose rate is the sum of theirs, and each contender wins
// in proportion to its own rate. A node therefore chooses its share of the work
// with one number, and can estimate everyone's total from the winning times.
package backoff

import (
	"math"
	"math/rand/v2"
)

// Draw returns a backoff with mean 1/rate, in the unit of time that the rate
// is given in. An infinite rate gives 0, for a node that goes at once. A rate
// that is not positive gives +Inf, for a node that stays out of the race.
func Draw(rng *rand.Rand, rate float64) float64 {
	if rate > 0 {
		return rng.ExpFloat64() / rate
	}
	return math.Inf(1)
}

// Bid is one node's entry in a race. Timers that fire within the network's
// delay of each other all look first to their owners, so the race is decided by
// comparing bids, which gives every node the same winner.
type Bid struct {
	Rank    uint8   // A lower rank wins whatever the backoffs.
	Backoff float32 // It is as drawn, at the precision that travels in a frame.
	Node    uint64  // It breaks exact ties.
}

// Beats reports whether b wins against other: by the lower rank, then the
// shorter backoff, then the lower node. Of two bids from different nodes
// exactly one beats the other. A backoff that is not a number counts as +Inf.
func (b Bid) Beats(other Bid) bool {
	if b.Rank != other.Rank {
		return b.Rank < other.Rank
	}
	mine := b.comparableBackoff()
	theirs := other.comparableBackoff()
	if mine != theirs {
		return mine < theirs
	}
	return b.Node < other.Node
}

// comparableBackoff returns the backoff, or +Inf in place of a NaN, which would
// neither beat any backoff nor lose to it.
func (b Bid) comparableBackoff() float64 {
	backoff := float64(b.Backoff)
	if math.IsNaN(backoff) {
		return math.Inf(1)
	}
	return backoff
}
