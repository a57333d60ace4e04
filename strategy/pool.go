package strategy

import (
	"cmp"
	"math"
	"slices"
)

// pool is some of a game's nodes, in order of falling r, and so with the least
// patient first.
type pool struct {
	gameSize int       // It counts the nodes in the whole game.
	nodes    []int     // These are indexes into the game's nodes.
	r        []float64 // It has the w/g of each of those.
}

// group returns the nodes that need a file.
func (g *Game) group(file int) pool {
	return g.poolOf(func(needs int) bool { return needs == file })
}

// holders returns the nodes that can respond with a file.
func (g *Game) holders(file int) pool {
	return g.poolOf(func(needs int) bool { return needs != file })
}

// everyone returns all of the game's nodes.
func (g *Game) everyone() pool {
	return g.poolOf(func(int) bool { return true })
}

// poolOf returns the nodes whose needed file passes a test.
func (g *Game) poolOf(admit func(needs int) bool) pool {
	p := pool{gameSize: len(g.nodes)}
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

// leastPatient returns the pool's k least patient nodes.
func (p pool) leastPatient(k int) pool {
	return pool{gameSize: p.gameSize, nodes: p.nodes[:k], r: p.r[:k]}
}

// totalRate returns the sum of the pool's rates at its equilibrium. For I nodes
// that is S* = Σr/(I−1), which is +Inf for a pool of one.
func (p pool) totalRate() float64 {
	return sum(p.r) / float64(len(p.r)-1)
}

// rates returns a rate for every node of the game. A node of the pool gets
// S* − r, at which its rivals' rates sum to its r and it is indifferent between
// all backoffs. Other nodes get 0.
//
// Subtracting r from S* would lose a small rate beside a large one, so the rate
// is worked out from R, the sum of the other nodes' r:
//
//	S* − r = (R − (I−2)·r) / (I−1)
func (p pool) rates() []float64 {
	rates := make([]float64, p.gameSize)
	size := float64(len(p.nodes))
	for i, othersR := range sumsOfOthers(p.r) {
		rate := (othersR - (size-2)*p.r[i]) / (size - 1)
		if math.Abs(rate) < roundingError*othersR {
			rate = 0
		}
		rates[p.nodes[i]] = rate
	}
	return rates
}

// playable drops the most patient nodes until no rate is negative. The result
// is an exact equilibrium, because for a node with r ≤ S waiting for the others
// is cheaper than sending. Clamping negative rates to zero does not give one.
func (p pool) playable() pool {
	size := len(p.nodes)
	sumR := sum(p.r)
	for size > 2 {
		// The first node has the lowest rate. It is negative if Σr < (I−1)·r.
		negative := sumR < float64(size-1)*p.r[0]*(1-roundingError)
		if !negative {
			break
		}
		size--
		sumR -= p.r[size]
	}
	return p.leastPatient(size)
}

// ratesOf returns the rates of each pool.
func ratesOf(pools []pool) [][]float64 {
	rates := make([][]float64, len(pools))
	for i, p := range pools {
		rates[i] = p.rates()
	}
	return rates
}
