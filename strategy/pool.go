package strategy

import (
	"cmp"
	"math"
	"slices"
)

// rounding is the relative error within which two rates are taken to be equal.
const rounding = 1e-12

// pool is some of a game's nodes, in order of falling r.
type pool struct {
	game  *Game
	nodes []int
	r     []float64
}

func (g *Game) pool(admit func(needs int) bool) pool {
	p := pool{game: g}
	for n, needs := range g.needs {
		if admit(needs) {
			p.nodes = append(p.nodes, n)
		}
	}
	slices.SortStableFunc(p.nodes, func(a, b int) int { return cmp.Compare(g.r[b], g.r[a]) })
	for _, n := range p.nodes {
		p.r = append(p.r, g.r[n])
	}
	return p
}

// top returns the k least patient nodes.
func (p pool) top(k int) pool { return pool{p.game, p.nodes[:k], p.r[:k]} }

// total returns S* = Σr/(I−1), which is +Inf for a pool of one.
func (p pool) total() float64 { return sum(p.r) / float64(len(p.r)-1) }

// rates returns S* − r for each node of the pool, at which its rivals' rates sum
// to its r and it is indifferent between all backoffs. Other nodes get 0.
func (p pool) rates() []float64 {
	rates := make([]float64, len(p.game.nodes))
	size := float64(len(p.nodes))
	for i, rest := range others(p.r) {
		// Subtracting r from S* would lose a small rate beside a large one.
		rate := (rest - (size-2)*p.r[i]) / (size - 1)
		if math.Abs(rate) < rounding*rest {
			rate = 0
		}
		rates[p.nodes[i]] = rate
	}
	return rates
}

// playable drops the most patient nodes until no rate is negative. The result
// is an exact equilibrium, because for a node with r ≤ S waiting for the others
// is cheaper than sending. Clamping negative rates to zero is not one.
func (p pool) playable() pool {
	k := len(p.nodes)
	for total := sum(p.r); k > 2 && total < float64(k-1)*p.r[0]*(1-rounding); k-- {
		total -= p.r[k-1]
	}
	return p.top(k)
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

// others returns, for each value, the sum of all the rest. It subtracts nothing,
// so that it stays exact beside huge or infinite values.
func others(values []float64) []float64 {
	rest := make([]float64, len(values))
	var before, after float64
	for i, v := range values {
		rest[i], before = before, before+v
	}
	for i, v := range slices.Backward(values) {
		rest[i], after = rest[i]+after, after+v
	}
	return rest
}

// race is what to expect of a race between exponential timers.
type race struct {
	wait float64   // until the first fires
	wins []float64 // each node's chance of being first
}

// run gives nodes that go at once equal chances. If nobody enters, the wait is
// infinite and nobody wins.
func run(rates []float64) race {
	total := sum(rates)
	r := race{1 / total, make([]float64, len(rates))}
	var atOnce float64
	for _, rate := range rates {
		if math.IsInf(rate, 1) {
			atOnce++
		}
	}
	for n, rate := range rates {
		switch {
		case math.IsInf(rate, 1):
			r.wins[n] = 1 / atOnce
		case total != 0:
			r.wins[n] = rate / total
		}
	}
	return r
}
