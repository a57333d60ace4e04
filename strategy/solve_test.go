package strategy_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"swapcast/strategy"
)

func TestPatientNodesLeaveAPoolWithNegativeRates(t *testing.T) {
	nodes := groups([]float64{1, 1, 1.8, 2, 2.2}, alike(1, 2))
	eq := solve(t, nodes, 0.5)
	for n, want := range []float64{4.0 / 3, 0, 8.0 / 15, 1.0 / 3, 2.0 / 15} {
		near(t, "λ", eq.Rates[n].Lambda["B"], want, 1e-12)
	}
	if eq.Obstacle != strategy.NegativeRates {
		t.Errorf("obstacle %q", eq.Obstacle)
	}
	near(t, "the formal round", eq.Formal.Round, 2+1/2.0+1/2.0, 1e-12)
	near(t, "the playable round", eq.Round, 2+3/7.0+1/2.0, 1e-12)

	// The closed form is 1, 1, 0.2, 0 and −0.2. Clamped, it leaves the last node
	// waiting 1/2.2 for rivals, which it can just bear, and the first 1/1.2.
	for n, rate := range []float64{1, 1, 0.2, 0, 0} {
		eq.Rates[n] = strategy.Rates{Gamma: rate / 2, Lambda: map[string]float64{"B": rate}}
	}
	if regret := newGame(t, nodes).Regret(eq.Rates); regret < 0.05 {
		t.Errorf("clamped rates have a regret of only %v", regret)
	}
}

func TestThePapersOwnCostsAreRarelyPlayable(t *testing.T) {
	rng := seeded(3)
	for files := 2; files <= 10; files++ {
		for range 10 {
			if eq := solve(t, drawnGroups(rng, files, 10), 0.5); eq.Obstacle != strategy.NegativeRates || eq.Formal == nil {
				t.Errorf("%d files: obstacle %q, formal %v", files, eq.Obstacle, eq.Formal)
			}
		}
	}
}

func TestOfferersMayHaveToAnswerToo(t *testing.T) {
	eq := solve(t, groups([]float64{2.643, 1.742}, []float64{1.019, 4.766}, []float64{2.453, 1.847}), 0.5)
	for n, want := range []float64{0, 0, 4.766, 1.019, 0, 0} {
		for _, rate := range []float64{eq.Rates[n].Gamma, eq.Rates[n].Lambda["A"], eq.Rates[n].Lambda["C"]} {
			near(t, "a rate", rate, want, 1e-12)
		}
	}
}

func TestGroupsOfOne(t *testing.T) {
	for _, c := range []struct {
		name         string
		nodes        []strategy.Node
		obstacle     strategy.Obstacle
		gamma, round float64
	}{
		{"two laptops", groups(alike(1, 1), alike(5, 1)), strategy.GroupOfOne, inf, 2},
		{"one and three", groups(alike(1, 1), alike(2, 3)), strategy.GroupOfOne, inf, 2 + 1/3.0},
		{"three alone", equalGroups(3, 1, 2), strategy.NoObstacle, 2, 2 + 1/6.0 + 1/4.0},
	} {
		eq := solve(t, c.nodes, 0.5)
		if eq.Obstacle != c.obstacle || (eq.Formal == nil) != (c.obstacle == strategy.GroupOfOne) {
			t.Errorf("%s: obstacle %q, formal %v", c.name, eq.Obstacle, eq.Formal)
		}
		near(t, c.name+": γ", eq.Rates[0].Gamma, c.gamma, 1e-12)
		near(t, c.name+": the round", eq.Round, c.round, 1e-12)
	}
}

func TestZerosOnTheDiagonal(t *testing.T) {
	// A group as quick as its holders makes one zero, which the other equations make up for.
	eq := solve(t, groups(alike(1, 4), alike(1, 2), alike(1, 2)), 0.5)
	if eq.Obstacle != strategy.NoObstacle {
		t.Errorf("one zero: obstacle %q", eq.Obstacle)
	}
	near(t, "γ", eq.Rates[0].Gamma, 1/6.0, 1e-12)

	// Here S* is 2 for every group and every pool, so all the equations are one.
	eq = solve(t, groups(alike(1.5, 4), alike(1.5, 4), alike(2, 1)), 0.5)
	if eq.Obstacle != strategy.Singular || eq.Formal != nil {
		t.Errorf("two zeros: obstacle %q, formal %v", eq.Obstacle, eq.Formal)
	}
}

func TestBadGamesAreRefused(t *testing.T) {
	for _, nodes := range [][]strategy.Node{
		nil, groups(alike(1, 3)), equalGroups(2, 2, 0), equalGroups(2, 2, inf), equalGroups(2, 2, math.NaN()),
		append(groups(alike(1, 1)), strategy.Node{Needs: "B", WaitCost: -1, SendCost: -1}),
	} {
		if _, err := strategy.NewGame(nodes); err == nil {
			t.Errorf("%v was accepted", nodes)
		}
	}
	for _, alpha := range []float64{-0.1, 1.1, math.NaN()} {
		if _, err := newGame(t, twoFiles).Solve(alpha); err == nil {
			t.Errorf("alpha %v was accepted", alpha)
		}
	}
}

func TestRegretSeesEveryKindOfMistake(t *testing.T) {
	g, eq := newGame(t, threeFiles), solve(t, threeFiles, 0.5)
	for name, change := range map[string]func(*strategy.Rates){
		"γ 1% higher": func(r *strategy.Rates) { r.Gamma *= 1.01 },
		"γ 1% lower":  func(r *strategy.Rates) { r.Gamma *= 0.99 },
		"λ 1% higher": func(r *strategy.Rates) { r.Lambda["C"] *= 1.01 },
		"λ of zero":   func(r *strategy.Rates) { r.Lambda["B"] = 0 },
		"γ of zero":   func(r *strategy.Rates) { r.Gamma = 0 },
	} {
		rates := moved(eq.Rates, 0, change)
		if regret := g.Regret(rates); regret < 1e-4 {
			t.Errorf("%s: regret %v", name, regret)
		}
	}
	silent := make([]strategy.Rates, len(threeFiles))
	if out := g.Evaluate(silent); out.Throughput != 0 || g.Regret(silent) != 1 {
		t.Errorf("silence: throughput %v, regret %v", out.Throughput, g.Regret(silent))
	}
}

// anyNodes draws costs from equal to twelve orders of magnitude apart. They come
// from a coarse scale half of the time, to meet ties and exact zeros.
func anyNodes(t *rapid.T) (nodes []strategy.Node) {
	spread := rapid.SampledFrom([]float64{1, 1.05, 2, 10, 1e6}).Draw(t, "spread")
	cost := rapid.Map(rapid.Float64Range(0, 1), func(x float64) float64 { return math.Pow(spread, x) })
	if rapid.Bool().Draw(t, "coarse") {
		cost = rapid.SampledFrom([]float64{1, 1.5, 2, 3})
	}
	for file := range rapid.IntRange(2, 6).Draw(t, "files") {
		for range rapid.IntRange(1, 7).Draw(t, "size") {
			nodes = append(nodes, strategy.Node{Needs: fileName(file), WaitCost: cost.Draw(t, "w"), SendCost: cost.Draw(t, "g")})
		}
	}
	return rapid.Permutation(nodes).Draw(t, "order")
}

// Solve accepts its answer by Regret, so this also tries moves of its own, in
// all of a node's races together, and prices them with Evaluate.
func TestEveryAnswerIsABestResponse(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		nodes := anyNodes(t)
		g, eq := newGame(t, nodes), solve(t, nodes, rapid.Float64Range(0, 1).Draw(t, "alpha"))
		if regret := g.Regret(eq.Rates); regret > 1e-6 {
			t.Fatalf("regret %v", regret)
		}
		bound, bounds := g.Bounds()
		if !(eq.PriceOfAnarchy >= 1 && eq.PriceOfAnarchy <= bound*(1+1e-6)) {
			t.Fatalf("the price of anarchy is %v, and its bound %v", eq.PriceOfAnarchy, bound)
		}
		rng := seeded(rapid.Uint64().Draw(t, "moves"))
		for n, node := range nodes {
			if eq.Nodes[n].PriceOfAnarchy > bounds[n]*(1+1e-6) {
				t.Fatalf("node %d: the price of anarchy is %v, and its bound %v", n, eq.Nodes[n].PriceOfAnarchy, bounds[n])
			}
			other := func(rate float64) float64 {
				if !(rate >= 0) {
					t.Fatalf("node %d has the rate %v", n, rate)
				}
				return []float64{rate, 0, inf, rng.ExpFloat64() * node.WaitCost / node.SendCost}[rng.IntN(4)]
			}
			for range 12 {
				rates := moved(eq.Rates, n, func(r *strategy.Rates) {
					r.Gamma = other(r.Gamma)
					for _, file := range slices.DeleteFunc(g.Files(), func(f string) bool { return f == node.Needs }) {
						r.Lambda[file] = other(r.Lambda[file])
					}
				})
				if cost := g.Evaluate(rates).Nodes[n].Cost; cost < eq.Nodes[n].Cost*(1-1e-6) {
					t.Fatalf("node %d pays %v, and only %v with %v", n, eq.Nodes[n].Cost, cost, rates[n])
				}
			}
		}
	})
}

func BenchmarkSolve(b *testing.B) {
	nodes := drawnGroups(seeded(4), 25, 40)
	for b.Loop() {
		solve(b, nodes, 0.5)
	}
}
