package strategy

import (
	"fmt"
	"math"
	"slices"
)

// Obstacle says why the paper's closed form cannot be played.
type Obstacle string

// These are the obstacles that Solve can meet.
const (
	NoObstacle    Obstacle = ""
	NegativeRates Obstacle = "it gives negative rates"
	GroupOfOne    Obstacle = "it divides by zero for a group of one"
	Singular      Obstacle = "its equations are singular, or too nearly so"
)

// Equilibrium is a set of rates from which no node gains by moving alone.
type Equilibrium struct {
	Rates []Rates // They are never negative.
	Outcome

	Obstacle Obstacle // It is NoObstacle if these rates are the paper's closed form.
	Formal   *Outcome // It is what the closed form yields on paper, or nil if that has no value.
}

// Solve returns the paper's equilibrium if that can be played, and otherwise one
// that can. Either has passed the check of Regret.
//
// Two files have an equilibrium for each alpha from 0 to 1, all with the same
// outcome: alpha scales the offers of those that need the first file, and
// 1−alpha those of the rest. With more files alpha has no effect.
func (g *Game) Solve(alpha float64) (Equilibrium, error) {
	inRange := alpha >= 0 && alpha <= 1 // This is false for a NaN.
	if !inRange {
		return Equilibrium{}, fmt.Errorf("alpha is %v, and must be from 0 to 1", alpha)
	}
	var formal *Outcome
	closedForm, obstacle := g.closedForm(alpha)
	if obstacle == NoObstacle {
		formal = g.formalOutcome(closedForm)
		switch {
		case closedForm.hasNegativeRate():
			obstacle = NegativeRates
		case g.regret(closedForm) > maxRegret:
			obstacle = Singular
		default:
			return g.equilibrium(closedForm, NoObstacle, formal), nil
		}
	}
	for p := range g.candidates(alpha) {
		if p.hasNegativeRate() || g.regret(p) > maxRegret {
			continue
		}
		return g.equilibrium(p, obstacle, formal), nil
	}
	return Equilibrium{}, fmt.Errorf("no equilibrium passes the check: w/g from %g to %g is beyond the arithmetic",
		slices.Min(g.r), slices.Max(g.r))
}

// formalOutcome returns what the closed form yields on paper. Negative rates can
// cancel, and leave a round of no length or of no end; it then returns nil.
func (g *Game) formalOutcome(closedForm profile) *Outcome {
	out := g.evaluate(closedForm)
	if !isFinite(out.Round) || !isFinite(out.Throughput) {
		return nil
	}
	return &out
}

func (g *Game) equilibrium(p profile, obstacle Obstacle, formal *Outcome) Equilibrium {
	return Equilibrium{
		Rates:    g.toRates(p),
		Outcome:  g.evaluate(p),
		Obstacle: obstacle,
		Formal:   formal,
	}
}

func isFinite(x float64) bool {
	return !math.IsInf(x, 0) && !math.IsNaN(x)
}
