package strategy

import (
	"fmt"
	"slices"
)

// profile is everyone's strategy, arranged by race. Each race has a rate for
// every node, which is 0 for those that cannot enter it.
type profile struct {
	gamma  []float64   // It is indexed by node.
	lambda [][]float64 // It is indexed by file, and then by node.
}

// toProfile arranges each node's rates by race.
func (g *Game) toProfile(rates []Rates) profile {
	if len(rates) != len(g.nodes) {
		panic(fmt.Sprintf("strategy: %d rates for %d nodes", len(rates), len(g.nodes)))
	}
	p := profile{
		gamma:  make([]float64, len(rates)),
		lambda: make([][]float64, len(g.files)),
	}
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

// toRates arranges a profile by node.
func (g *Game) toRates(p profile) []Rates {
	rates := make([]Rates, len(g.nodes))
	for n := range rates {
		rates[n] = Rates{
			Gamma:  p.gamma[n],
			Lambda: make(map[string]float64, len(g.files)-1),
		}
		for file, name := range g.files {
			if g.needs[n] != file {
				rates[n].Lambda[name] = p.lambda[file][n]
			}
		}
	}
	return rates
}

func (p profile) hasNegativeRate() bool {
	hasNegative := func(rates []float64) bool { return slices.Min(rates) < 0 }
	return hasNegative(p.gamma) || slices.ContainsFunc(p.lambda, hasNegative)
}
