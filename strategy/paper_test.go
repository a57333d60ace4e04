package strategy_test

// These tests follow the paper, section by section.

import (
	"fmt"
	"math"
	"testing"

	"pgregory.net/rapid"

	"swapcast/strategy"
)

var (
	twoFiles   = append(groups([]float64{1, 1.2, 1.4}, []float64{2}), strategy.Node{Needs: "B", WaitCost: 3, SendCost: 2})
	threeFiles = groups([]float64{1, 1.1}, []float64{1, 1.2}, []float64{1.1, 1.2})
)

// checkTable compares an equilibrium with rows of γ, λ for each file, and cost.
func checkTable(t *testing.T, eq strategy.Equilibrium, round float64, rows [][]float64) {
	t.Helper()
	if eq.Obstacle != strategy.NoObstacle {
		t.Errorf("not the closed form: %s", eq.Obstacle)
	}
	near(t, "the round", eq.Round, round, 1e-6)
	for n, row := range rows {
		near(t, fmt.Sprint("γ of node ", n), eq.Rates[n].Gamma, row[0], 1e-6)
		for file, want := range row[1 : len(row)-1] {
			near(t, fmt.Sprint("λ of node ", n), eq.Rates[n].Lambda[fileName(file)], want, 2e-6)
		}
		near(t, fmt.Sprint("the cost of node ", n), eq.Nodes[n].Cost, row[len(row)-1], 1e-6)
	}
}

// II: a node pays g for each burst that it sends and w for each unit of time.
// Evaluate must agree with rounds that are really raced, at any rates.
func TestSection2AverageCost(t *testing.T) {
	const rounds = 100_000
	rng := seeded(1)
	r := newRoom(rng, strategy.Params{}, threeFiles)
	for _, p := range r.players {
		p.Pin(rng.Float64(), map[string]float64{"A": rng.Float64(), "B": rng.Float64(), "C": rng.Float64()})
	}
	want := newGame(t, threeFiles).Evaluate(r.rates())
	throughput := r.play(rounds)
	near(t, "throughput", throughput, want.Throughput, 0.005)
	for n, p := range r.players {
		near(t, "cost", p.SendCost*p.sent/rounds+p.WaitCost/throughput, want.Nodes[n].Cost, 0.005)
	}
}

// III, Theorem 1: at the equilibrium a node's cost is the same whatever it does.
func TestSection3Indifference(t *testing.T) {
	for _, nodes := range [][]strategy.Node{twoFiles, threeFiles} {
		g, eq := newGame(t, nodes), solve(t, nodes, 0.3)
		for n := range nodes {
			for _, rate := range []float64{0, 0.01, 7, inf} {
				rates := moved(eq.Rates, n, func(r *strategy.Rates) {
					r.Gamma = rate
					for file := range r.Lambda {
						r.Lambda[file] = 1 / rate
					}
				})
				near(t, "the cost after a move", g.Evaluate(rates).Nodes[n].Cost, eq.Nodes[n].Cost, 1e-12)
			}
		}
	}
}

// III, Theorem 2: the closed form for two files.
func TestSection3ClosedForm(t *testing.T) {
	eq := solve(t, twoFiles, 0.5)
	near(t, "throughput", eq.Throughput, 0.351955, 2e-6)
	checkTable(t, eq, 2.841270, [][]float64{
		{0.4, 0, 0.8, 3.285714},
		{0.3, 0, 0.6, 3.742857},
		{0.2, 0, 0.4, 4.2},
		{0.75, 1.5, 0, 6.111111},
		{1.0, 2.0, 0, 9.666667},
	})
}

// IV: the phases trade off with α, but a round always takes T_A + T_B + 2, and a
// node that needs A pays g + w·T_B + 2w.
func TestSection4EveryAlphaPerformsAlike(t *testing.T) {
	const sA, sB = 3.6 / 2, 3.5 / 1
	for _, alpha := range []float64{0, 0.1, 0.5, 0.99, 1} {
		eq := solve(t, twoFiles, alpha)
		near(t, "the offer phase", eq.Offer, 1/(alpha*sA+(1-alpha)*sB), 1e-12)
		near(t, "the round", eq.Round, 1/sA+1/sB+2, 1e-12)
		near(t, "the cost of a2", eq.Nodes[1].Cost, 1+1.2/sB+2*1.2, 1e-12)
		near(t, "a2's chance to send", eq.Nodes[1].Sends, (sA-1.2)/sA, 1e-12)
	}
}

// IV: with equal costs both prices of anarchy rise with g/w, below 1 + g/w.
func TestSection4PricesOfAnarchy(t *testing.T) {
	for _, gw := range []float64{0.01, 0.5, 1, 20} {
		nodes := groups(alike(1/gw, 4), alike(1/gw, 10))
		eq := solve(t, nodes, 0.5)
		near(t, "the price on throughput", eq.PriceOfAnarchy, (gw*3/4+gw*9/10+2)/2, 1e-12)
		near(t, "the price on a1's cost", eq.Nodes[0].PriceOfAnarchy, (gw+gw*9/10+2)/2, 1e-12)
		bound, bounds := newGame(t, nodes).Bounds()
		near(t, "the bound on throughput", bound, 1+gw, 1e-12)
		near(t, "the bound on a1's cost", bounds[0], 1+gw, 1e-12)
	}
}

// V: those that need the first file only respond, and the rest only offer. The
// update is written there in guesses at the mean backoff, as it is here.
func TestSection5Mechanism(t *testing.T) {
	const r, epsilon = 1.5, 0.1
	l := strategy.NewLearner[string](strategy.Params{Rule: strategy.Paper, WaitCost: 3, SendCost: 2, Step: epsilon})
	v := strategy.View[string]{Needs: "A", Traders: 20, Alike: 10, Files: 2, First: true}
	guess := 99 / (100 * r)
	for k, observed := range []float64{5, 0.4, 0.9, 0.7} {
		near(t, "λ", l.Lambda("B", 10), 1/guess-r, 1e-9)
		near(t, "γ", l.Gamma(v), 0, 0)
		update(l, v, strategy.Round[string]{File: "B", Offer: 1, Response: observed, Pool: 10, CanRespond: true})
		guess = 1 / (1/guess - epsilon/float64(k+1)*(1/observed-1/guess))
	}
}

// V, Theorems 3 and 4: while the others stand still, each update lowers a node's
// own cost, whether it responds (node 0) or offers (node 3).
func TestSection5EachUpdateLowersOwnCost(t *testing.T) {
	g := newGame(t, twoFiles)
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.SampledFrom([]int{0, 3}).Draw(t, "node")
		r := newRoom(nil, strategy.Params{Rule: strategy.Paper}, twoFiles)
		for i, p := range r.players {
			if rate := rapid.Float64Range(0.05, 4).Draw(t, "rate"); i != n && p.Needs == "A" {
				p.Pin(0, map[string]float64{"B": rate})
			} else if i != n {
				p.Pin(rate, nil)
			}
		}
		p := r.players[n]
		own := func() float64 { return r.rates()[n].Gamma + r.rates()[n].Lambda["B"] }
		for range 30 {
			before, rate := g.Evaluate(r.rates()), own()
			update(p.Learner, p.view, strategy.Round[string]{File: "B", Offer: before.Offer, Response: before.Response, Pool: 3, CanRespond: n == 0})
			fell := before.Nodes[n].Cost - g.Evaluate(r.rates()).Nodes[n].Cost
			// It stands still only when it is indifferent, or at the lowest rate.
			if fell < -1e-12 || fell <= 0 && math.Abs(own()-rate) > 1e-6 {
				t.Fatalf("moving from %v to %v raised the cost by %v", rate, own(), -fell)
			}
		}
		if _, _, updates := p.Rates(); updates != 30 {
			t.Fatalf("%d updates", updates)
		}
	})
}

// V, Theorem 5: the error in the total rate shrinks by 1 − δ(I−1) at each update.
func TestSection5TotalRateConverges(t *testing.T) {
	costs := []float64{1.50, 1.51, 1.52, 1.53, 1.54, 1.55, 1.56, 1.57}
	const sum, target = 12.28, 12.28 / 7
	pool := learners(strategy.Params{Rule: strategy.Paper}, costs)
	want := sum / 99
	for k := 1.0; k <= 2000; k++ {
		want += 0.1 / k * 7 * (target - want)
		_, total := respond(strategy.Paper, pool)
		near(t, "the total rate", total, want, 1e-9)
	}
	near(t, "the last total", want, target, 0.002)
}

// VI: the closed form for more files, with a coded return.
func TestSection6ClosedForm(t *testing.T) {
	checkTable(t, solve(t, threeFiles, 0.5), 3.288584, [][]float64{
		{0.275, 0, 0.466667, 0.433333, 3.666667},
		{0.25, 0, 0.366667, 0.333333, 3.933333},
		{0.3, 0.5, 0, 0.433333, 3.681818},
		{0.25, 0.3, 0, 0.233333, 4.218182},
		{0.3, 0.4, 0.366667, 0, 3.967442},
		{0.275, 0.3, 0.266667, 0, 4.237209},
	})
}

// VII: from a guess ten times too high, three updates bring the throughput to
// at least 85% of the equilibrium's.
func TestSection7Convergence(t *testing.T) {
	const draws = 200
	for rounds, want := range map[int]float64{10: 0.95, 100: 0.98} {
		rng := seeded(2)
		var first, third float64
		for range draws {
			nodes := drawnGroups(rng, 2, 10)
			g, goal := newGame(t, nodes), solve(t, nodes, 0).Formal.Throughput
			r := newRoom(rng, strategy.Params{Rule: strategy.Paper, UpdateRounds: rounds}, nodes)
			first += g.Evaluate(r.rates()).Throughput / goal / draws
			r.play(3 * rounds)
			third += g.Evaluate(r.rates()).Throughput / goal / draws
		}
		near(t, "the part reached at first", first, 0.21, 0.03)
		near(t, "the part reached after three updates", third, want, 0.02)
	}
}

// VII: selfish nodes that code beat cooperating nodes that do not, from four files on.
func TestSection7ThroughputAgainstFiles(t *testing.T) {
	for files, want := range map[int]float64{2: 0.3125, 3: 0.307167, 4: 0.305085, 5: 0.303951, 6: 0.303235, 8: 0.302376, 10: 0.301878} {
		eq := solve(t, equalGroups(files, 10, 1.5), 0.5)
		near(t, fmt.Sprint("throughput with ", files, " files"), eq.Throughput, want, 2e-6)
		if beats := eq.Throughput > 1/float64(files); beats != (files >= 4) || eq.Obstacle != strategy.NoObstacle {
			t.Errorf("%d files: %+v", files, eq.Outcome)
		}
	}
}
