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
func (g *Game) Regret(rates []Rates) float64 {
	return g.regret(g.toProfile(rates))
}

// regret works with costs in units of each node's own g.
func (g *Game) regret(p profile) float64 {
	var regret float64

	responses := make([]race, len(g.files))
	for file, rates := range p.lambda {
		responses[file] = expectRace(rates)
		for n, rivalsRate := range sumsOfOthers(rates) {
			if g.needs[n] == file {
				continue
			}
			const atOnce = 1
			never := g.r[n] / rivalsRate
			played := responses[file].cost(n, g.r[n])
			regret = max(regret, saving(played, min(atOnce, never)))
		}
	}

	gamma := slices.Clone(p.gamma)
	for n, own := range p.gamma {
		played := g.roundCost(n, gamma, responses)
		gamma[n] = 0
		never := g.roundCost(n, gamma, responses)
		gamma[n] = math.Inf(1)
		atOnce := g.roundCost(n, gamma, responses)
		gamma[n] = own
		regret = max(regret, saving(played, min(never, atOnce)))
	}
	return regret
}

// roundCost returns what node n pays on average in the race to offer, and in the
// race to respond that follows it.
func (g *Game) roundCost(n int, gamma []float64, responses []race) float64 {
	offer := expectRace(gamma)
	cost := offer.cost(n, g.r[n])
	for winner, chance := range offer.wins {
		// A cost may be infinite, and zero times that is not a number.
		if chance != 0 {
			cost += chance * responses[g.needs[winner]].cost(n, g.r[n])
		}
	}
	return cost
}

// saving returns the part of cost that a node saves by paying best instead, or 0
// if best is no lower.
func saving(cost, best float64) float64 {
	if best < cost {
		return 1 - best/cost
	}
	return 0
}
