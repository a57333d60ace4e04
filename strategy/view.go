package strategy

import (
	"cmp"
	"math"
)

// View is what a node knows of the race to offer. A node that has nothing to
// offer for passes the zero View.
type View[File cmp.Ordered] struct {
	Needs   File // This node would ask for it.
	Traders int  // It counts the nodes that could offer, including this one.
	Alike   int  // It counts the traders that need the same file, including this one.
	Files   int  // It counts the distinct files that the traders need.
	First   bool // It is set if Needs sorts first among those files.

	// Turns says that some rule beside the timers decides which group offers.
	Turns bool
}

// unrivalled reports whether waiting could gain the node nothing: it is alone,
// or it has one partner and so sends in every round whoever offers.
func (v View[File]) unrivalled() bool {
	alone := v.Traders <= 1
	onePartner := v.Traders == 2 && v.Alike <= 1
	return alone || onePartner
}

// groupWeight returns how much an offer for file counts as an offer by this
// node's group, from 0 to 1.
//
// Where groups take turns, the number of a group's offers says nothing of its
// rates, and nothing would pull them back to those of the other groups. Every
// round then counts, by the group's share of the traders.
func (v View[File]) groupWeight(file File) float64 {
	switch {
	case v.Turns:
		return float64(v.Alike) / float64(v.Traders)
	case file == v.Needs:
		return 1
	}
	return 0
}

// rivals returns the n for which γ = r/n is the equilibrium at equal costs.
// That holds for groups of any sizes. Where other files are needed too it is
// one fewer than the other traders, because losing the race to another group
// only leads to the race to respond.
func (v View[File]) rivals() int {
	if v.Alike >= v.Traders {
		return v.Traders - 1
	}
	return max(v.Traders-2, 1)
}

// Round is what a node saw of one round. Backoffs are the winners' as drawn, in
// units, free of the network's delay. One that is negative, infinite or not a
// number stands for a race that was not seen, such as the offer before a gift.
type Round[File cmp.Ordered] struct {
	File            File // The offer asked for it.
	Offer, Response float64
	Pool            int  // It counts the nodes that could have responded.
	CanRespond      bool // It is set if this node was one of them.
}

// isFiniteAndNotNegative reports whether x is a backoff that was seen, or a rate
// that can be displayed. It is false for a NaN.
func isFiniteAndNotNegative(x float64) bool {
	return x >= 0 && !math.IsInf(x, 1)
}
