package strategy

import (
	"cmp"
	"fmt"
)

// Rule says how a Learner adapts its rates.
type Rule uint8

// These are the rules that a Learner can follow.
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
	WaitCost, SendCost float64 // These are the paper's w and g. Zero means 1.
	UpdateRounds       int     // So many backoffs are observed for each update, at least 2. Zero means 20.
	Step               float64 // It is the paper's ε, for Paper. Zero means 0.1.
	Gamma, Lambda      float64 // These are the rates for Fixed.
}

func (p Params) withDefaults() Params {
	p.WaitCost = cmp.Or(p.WaitCost, defaultCost)
	p.SendCost = cmp.Or(p.SendCost, defaultCost)
	p.UpdateRounds = max(cmp.Or(p.UpdateRounds, defaultUpdateRounds), minUpdateRounds)
	p.Step = cmp.Or(p.Step, defaultStep)
	return p
}
