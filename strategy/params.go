package strategy

import (
	"cmp"
	"fmt"
)

// Rule says how a Learner adapts its rates.
type Rule uint8

// The rules.
const (
	// Steady is the paper's update, mended so that it can run for days: it
	// starts at the equilibrium for equal costs, follows the size of the pool,
	// pulls each rate towards the pool's mean, and never stops adapting. With
	// equal costs it settles at the paper's equilibrium. With unequal costs it
	// settles near it, but the impatient send more and an update need not lower
	// the node's own cost.
	Steady Rule = iota

	// Paper is the paper's update as written: rates start at r/99 and the k-th
	// step is Step/k. With two files, those who need the first never offer (the
	// paper's α = 0). The paper has no update for more files; there everyone
	// offers, and γ moves by the same steps towards the paper's condition of
	// indifference.
	Paper

	// Fixed plays Gamma and Lambda and learns nothing.
	Fixed
)

// String returns the rule's name as settings spell it.
func (r Rule) String() string {
	switch r {
	case Steady:
		return "steady"
	case Paper:
		return "paper"
	case Fixed:
		return "fixed"
	}
	return fmt.Sprintf("Rule(%d)", uint8(r))
}

// Params describes one node. No value may be negative or infinite.
type Params struct {
	Rule               Rule
	WaitCost, SendCost float64 // the paper's w and g; 0 means 1
	UpdateRounds       int     // backoffs observed for each update, at least 2; 0 means 20
	Step               float64 // the paper's ε, for Paper; 0 means 0.1
	Gamma, Lambda      float64 // for Fixed
}

func (p Params) withDefaults() Params {
	p.WaitCost = cmp.Or(p.WaitCost, 1)
	p.SendCost = cmp.Or(p.SendCost, 1)
	p.UpdateRounds = max(cmp.Or(p.UpdateRounds, 20), 2)
	p.Step = cmp.Or(p.Step, 0.1)
	return p
}

// View is what a node knows of the race to offer. A node that has nothing to
// offer for passes the zero View.
type View[File cmp.Ordered] struct {
	Needs   File // what this node would ask for
	Traders int  // nodes that could offer, this one too
	Alike   int  // of them, those that need the same file, this one too
	Files   int  // distinct files that they need
	First   bool // Needs sorts first among those

	// Turns says that some rule beside the timers decides which group offers.
	Turns bool
}

// unrivalled reports whether waiting could gain the node nothing: it is alone,
// or it has one partner and so sends in every round whoever offers.
func (v View[File]) unrivalled() bool {
	return v.Traders <= 1 || v.Traders == 2 && v.Alike <= 1
}

// likeness returns how far an offer for file counts as one of this node's group.
// Where groups take turns, the number of its offers says nothing of its rates,
// and nothing would pull them back to the others'. All then learn from all rounds.
func (v View[File]) likeness(file File) float64 {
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
	File            File // what the offer asked for
	Offer, Response float64
	Pool            int  // nodes that could have responded
	CanRespond      bool // this node was one of them
}
