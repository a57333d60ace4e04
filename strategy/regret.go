package strategy

import (
	"math"
	"slices"
)

// Regret is the best-response check. It returns the largest part of its cost in
// any one race that any node could save by changing its own rate, and is 0 at an
// equilibrium. Races that the rates never lead to count too, since what would
// happen there is what keeps nodes out of them.
//
// Against exponential rivals a node's cost is monotonic in its backoff, so no
// strategy of any kind beats the better of going at once and never going.
func (g *Game) Regret(rates []Rates) float64 { return g.regret(g.profile(rates)) }

func (g *Game) regret(p profile) (regret float64) {
	compare := func(cost, best float64) {
		if best < cost {
			regret = max(regret, 1-best/cost)
		}
	}
	// Costs here are in units of the node's own g.
	responses := make([]race, len(g.files))
	responseCost := func(n, file int) float64 { return g.r[n]*responses[file].wait + responses[file].wins[n] }
	for file, rates := range p.lambda {
		responses[file] = run(rates)
		for n, rivals := range others(rates) {
			if g.needs[n] != file {
				compare(responseCost(n, file), min(1, g.r[n]/rivals))
			}
		}
	}
	gamma := slices.Clone(p.gamma)
	for n, played := range p.gamma {
		roundCost := func(rate float64) float64 {
			gamma[n] = rate
			offer := run(gamma)
			gamma[n] = played
			cost := g.r[n]*offer.wait + offer.wins[n]
			for winner, chance := range offer.wins {
				if chance != 0 {
					cost += chance * responseCost(n, g.needs[winner])
				}
			}
			return cost
		}
		compare(roundCost(played), min(roundCost(0), roundCost(math.Inf(1))))
	}
	return regret
}
