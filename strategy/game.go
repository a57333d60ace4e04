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
	Lambda map[string]float64 // Its key is the file that is asked for.
}

// Game is the paper's game among a set of nodes, in which only the return burst
// is coded. Its methods take and return one value for each node, in the order
// given to NewGame.
type Game struct {
	nodes []Node
	files []string  // These are the files that are needed, sorted.
	needs []int     // It has the file that each node needs, as an index into files.
	r     []float64 // It has each node's w/g.
}

// NewGame returns the game among nodes. It requires positive, finite costs and
// at least two files.
func NewGame(nodes []Node) (*Game, error) {
	g := &Game{nodes: slices.Clone(nodes)}
	for i, n := range nodes {
		r := n.WaitCost / n.SendCost
		positive := n.SendCost > 0 && r > 0 // This is false for a NaN.
		if !positive || math.IsInf(r, 1) {
			return nil, fmt.Errorf("node %d: costs must be positive and finite", i+1)
		}
		g.r = append(g.r, r)
		g.files = append(g.files, n.Needs)
	}
	slices.Sort(g.files)
	g.files = slices.Compact(g.files)
	if len(g.files) < 2 {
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
