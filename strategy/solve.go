package strategy

import (
	"fmt"
	"iter"
	"math"
	"slices"
)

// tolerance is the most Regret that Solve lets pass.
const tolerance = 1e-8

// Obstacle says why the paper's closed form cannot be played.
type Obstacle string

// The obstacles.
const (
	NoObstacle    Obstacle = ""
	NegativeRates Obstacle = "it gives negative rates"
	GroupOfOne    Obstacle = "it divides by zero for a group of one"
	Singular      Obstacle = "its equations are singular, or too nearly so"
)

// Equilibrium is a set of rates from which no node gains by moving alone.
type Equilibrium struct {
	Rates []Rates // never negative
	Outcome

	Obstacle Obstacle // NoObstacle if these rates are the paper's closed form
	Formal   *Outcome // what the closed form yields on paper; nil if it has no value
}

// Solve returns the paper's equilibrium if that can be played, and otherwise one
// that can. Either has passed the check of Regret.
//
// Two files have an equilibrium for each alpha from 0 to 1, all with the same
// outcome: alpha scales the offers of those that need the first file, and
// 1−alpha those of the rest. With more files alpha has no effect.
func (g *Game) Solve(alpha float64) (Equilibrium, error) {
	if !(alpha >= 0 && alpha <= 1) {
		return Equilibrium{}, fmt.Errorf("alpha is %v, and must be from 0 to 1", alpha)
	}
	var eq Equilibrium
	accept := func(p profile) bool {
		if p.negative() || g.regret(p) > tolerance {
			return false
		}
		eq.Rates, eq.Outcome = g.rates(p), g.evaluate(p)
		return true
	}
	formal, obstacle := g.formal(alpha)
	if eq.Obstacle = obstacle; obstacle == NoObstacle {
		// Negative rates can cancel, and leave a round of no length or of no end.
		if out := g.evaluate(formal); math.Abs(out.Round+out.Throughput) < math.Inf(1) {
			eq.Formal = &out
		}
		if accept(formal) {
			return eq, nil
		}
		if eq.Obstacle = Singular; formal.negative() {
			eq.Obstacle = NegativeRates
		}
	}
	for p := range g.candidates(alpha) {
		if accept(p) {
			return eq, nil
		}
	}
	return Equilibrium{}, fmt.Errorf("no equilibrium passes the check: w/g from %g to %g is beyond the arithmetic", slices.Min(g.r), slices.Max(g.r))
}

// candidates yields playable equilibria, those that spread the work widest first.
func (g *Game) candidates(alpha float64) iter.Seq[profile] {
	return func(yield func(profile) bool) {
		responders := make([]pool, len(g.files))
		for file := range responders {
			responders[file] = g.holders(file).playable()
		}
		if lambda := ratesOf(responders); len(g.files) == 2 && !yield(profile{g.split(lambda, alpha), lambda}) {
			return
		}
		// With more files, one group does all the offering. If the others would
		// rather offer than wait for it, it can also be the one to answer them,
		// which makes their offers no quicker than its own.
		offerers := g.offerers()
		for _, answersToo := range []bool{false, true} {
			for _, group := range offerers {
				pools := responders
				if answersToo {
					pools = g.answeredBy(group, responders)
				}
				if g.deters(group, pools) && !yield(profile{group.rates(), ratesOf(pools)}) {
					return
				}
			}
		}
		// That suffices unless the least patient node is alone in its group. A
		// lone offerer, though, goes at once, and nobody gains by joining it.
		impatient := g.pool(func(int) bool { return true })
		if !yield(profile{impatient.top(1).rates(), ratesOf(responders)}) {
			return
		}
		// Likewise a lone responder, which leaves nothing to rounding.
		for file, holders := range responders {
			responders[file] = holders.top(1)
		}
		yield(profile{impatient.top(1).rates(), ratesOf(responders)})
	}
}

// offerers returns the playable pools within each group, the largest first.
func (g *Game) offerers() []pool {
	var pools []pool
	for file := range g.files {
		group := g.group(file).playable()
		for k := 2; k <= len(group.nodes); k++ {
			pools = append(pools, group.top(k))
		}
	}
	slices.SortStableFunc(pools, func(a, b pool) int { return len(b.nodes) - len(a.nodes) })
	return pools
}

// answeredBy makes the offerers respond too, with each file for which that is
// both slower than the usual pool and quick enough for every holder.
func (g *Game) answeredBy(offerers pool, responders []pool) []pool {
	pools, total := slices.Clone(responders), offerers.total()
	for file, usual := range responders {
		if file != g.needs[offerers.nodes[0]] && total < usual.total() && total >= usual.r[0] {
			pools[file] = offerers
		}
	}
	return pools
}

// deters reports whether every other group is content to leave the offers to
// these nodes. It is a quick test of what Regret would find.
func (g *Game) deters(offerers pool, responders []pool) bool {
	response := make([]float64, len(responders))
	for file, p := range responders {
		response[file] = 1 / p.total()
	}
	asked, wait := g.needs[offerers.nodes[0]], 1/offerers.total()
	for n, r := range g.r {
		offering := 1 + r*response[g.needs[n]]
		waiting := r*wait + min(1, r*response[asked])
		if g.needs[n] != asked && offering < waiting*(1-rounding) {
			return false
		}
	}
	return true
}

func ratesOf(pools []pool) [][]float64 {
	rates := make([][]float64, len(pools))
	for i, p := range pools {
		rates[i] = p.rates()
	}
	return rates
}
