package strategy

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Node is a player: it needs one file and holds all the others.
type Node struct {
	Needs              string
	WaitCost, SendCost float64
}

// Rates is one node's strategy. A rate of 0 stays out of a race, and +Inf goes
// at once.
type Rates struct {
	Gamma  float64
	Lambda map[string]float64 // by the file asked for
}

// Game is the paper's game among a set of nodes, in which only the return burst
// is coded. Its methods take and return one value for each node, in the order
// given to NewGame.
type Game struct {
	nodes []Node
	files []string  // sorted
	needs []int     // each node's, as an index into files
	r     []float64 // each node's w/g
}

// NewGame requires positive, finite costs and at least two files.
func NewGame(nodes []Node) (*Game, error) {
	g := &Game{nodes: slices.Clone(nodes)}
	for i, n := range nodes {
		r := n.WaitCost / n.SendCost
		if !(n.SendCost > 0 && r > 0) || math.IsInf(r, 1) {
			return nil, fmt.Errorf("node %d: costs must be positive and finite", i+1)
		}
		g.r = append(g.r, r)
		g.files = append(g.files, n.Needs)
	}
	slices.Sort(g.files)
	if g.files = slices.Compact(g.files); len(g.files) < 2 {
		return nil, errors.New("a trade takes at least two files")
	}
	for _, n := range nodes {
		file, _ := slices.BinarySearch(g.files, n.Needs)
		g.needs = append(g.needs, file)
	}
	return g, nil
}

// Files returns the files that are needed, sorted.
func (g *Game) Files() []string { return slices.Clone(g.files) }

// group returns the nodes that need a file, the least patient first.
func (g *Game) group(file int) pool {
	return g.pool(func(needs int) bool { return needs == file })
}

// holders returns the nodes that can respond with a file, the least patient first.
func (g *Game) holders(file int) pool {
	return g.pool(func(needs int) bool { return needs != file })
}

// profile is everyone's strategy, arranged by race. Each race has a rate for
// every node, which is 0 for those that cannot enter it.
type profile struct {
	gamma  []float64
	lambda [][]float64 // by file
}

func (g *Game) profile(rates []Rates) profile {
	if len(rates) != len(g.nodes) {
		panic(fmt.Sprintf("strategy: %d rates for %d nodes", len(rates), len(g.nodes)))
	}
	p := profile{make([]float64, len(rates)), make([][]float64, len(g.files))}
	for n, own := range rates {
		p.gamma[n] = own.Gamma
	}
	for file, name := range g.files {
		p.lambda[file] = make([]float64, len(rates))
		for n, own := range rates {
			if g.needs[n] != file {
				p.lambda[file][n] = own.Lambda[name]
			}
		}
	}
	return p
}

func (g *Game) rates(p profile) []Rates {
	rates := make([]Rates, len(g.nodes))
	for n := range rates {
		rates[n] = Rates{p.gamma[n], make(map[string]float64, len(g.files)-1)}
		for file, name := range g.files {
			if g.needs[n] != file {
				rates[n].Lambda[name] = p.lambda[file][n]
			}
		}
	}
	return rates
}
