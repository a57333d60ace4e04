package strategy_test

import (
	"fmt"
	"slices"
	"testing"

	"swapcast/strategy"
)

func TestSteadyStartsAtTheEquilibriumForEqualCosts(t *testing.T) {
	for _, sizes := range [][]int{{1, 1}, {1, 2}, {1, 5}, {2, 2}, {3, 10}, {1, 1, 1}, {1, 4, 9}, {5, 5, 5, 5}} {
		var costs [][]float64
		for _, size := range sizes {
			costs = append(costs, alike(3, size))
		}
		nodes := groups(costs...)
		if regret := newGame(t, nodes).Regret(newRoom(nil, strategy.Params{}, nodes).rates()); regret > 1e-9 {
			t.Errorf("groups of %v: regret %v", sizes, regret)
		}
	}
}

func TestSteadyStaysNearTheEquilibrium(t *testing.T) {
	skipIfShort(t)
	for _, files := range []int{2, 3, 10} {
		for _, size := range []int{1, 2, 10} {
			for _, w := range []float64{0.3, 1.5, 20} {
				nodes := equalGroups(files, size, w)
				r := newRoom(seeded(5), strategy.Params{}, nodes)
				r.play(1000)
				near(t, fmt.Sprintf("throughput of %d groups of %d at r = %v", files, size, w), r.play(8000), solve(t, nodes, 0.5).Throughput, 0.04)
			}
		}
	}
}

func TestSteadySharesTheWorkForGood(t *testing.T) {
	skipIfShort(t)
	for _, nodes := range [][]strategy.Node{equalGroups(2, 2, 1.5), equalGroups(2, 8, 1.5), equalGroups(3, 2, 100), equalGroups(5, 4, 100)} {
		// Half join late, so that the rates do not all move in step.
		r := newRoom(seeded(6), strategy.Params{}, nodes)
		r.everyOtherLeaves()
		r.play(1007)
		r.join(r.nodes())
		for i := range 10 {
			r.play(10_000)
			if r.jain() < 0.95 {
				t.Errorf("%d nodes: Jain's index is %.3f after %d0,000 rounds", len(nodes), r.jain(), i+1)
			}
		}
	}
}

// With costs 5% apart, the paper's update drives the rates apart for ever.
func TestOnlySteadyKeepsCloseRatesTogether(t *testing.T) {
	costs := []float64{1.50, 1.51, 1.52, 1.53, 1.54, 1.55, 1.56, 1.57}
	spread := func(rule strategy.Rule, updates int) (ratio float64) {
		pool := learners(strategy.Params{Rule: rule, Step: 0.25}, costs)
		for range updates {
			rates, _ := respond(rule, pool)
			ratio = slices.Max(rates) / slices.Min(rates)
		}
		return ratio
	}
	if early, late := spread(strategy.Paper, 200), spread(strategy.Paper, 2000); late < 2*early {
		t.Errorf("paper: the rates span a factor of %v, and later %v", early, late)
	}
	early, late := spread(strategy.Steady, 200), spread(strategy.Steady, 2000)
	near(t, "steady's span", late, early, 0.01)
	if late > 1.5 {
		t.Errorf("steady: the rates span a factor of %v", late)
	}
}

func TestSteadyDoesNotOvershootInALargePool(t *testing.T) {
	swing := func(rule strategy.Rule, size, updates int) (highest, last float64) {
		costs := make([]float64, size)
		for i := range costs {
			costs[i] = 1 + float64(i)/float64(size-1)
		}
		target := 1.5 * float64(size) / float64(size-1)
		pool := learners(strategy.Params{Rule: rule}, costs)
		for range updates {
			_, last = respond(rule, pool)
			highest = max(highest, last)
		}
		return highest / target, last / target
	}
	// The patient reach their floor, so the total ends above S*.
	for _, size := range []int{60, 100} {
		if highest, last := swing(strategy.Steady, size, 1000); highest > 1.3 || last < 1.1 {
			t.Errorf("steady: the total of %d reached %.2f times S*, and ended at %.2f", size, highest, last)
		}
	}
	if highest, _ := swing(strategy.Paper, 60, 10); highest < 2 {
		t.Errorf("paper: the total reached only %.2f times S*", highest)
	}
}

func TestSteadySettlesAgainWhenNodesComeAndGo(t *testing.T) {
	skipIfShort(t)
	for _, files := range []int{2, 4} {
		r := newRoom(seeded(7), strategy.Params{}, equalGroups(files, 8, 1))
		// The mean over the next ten updates, since single ones are noisy.
		check := func(when string, part float64) {
			g, got := newGame(t, r.nodes()), 0.0
			for range 10 {
				r.play(20)
				got += (g.Evaluate(r.rates()).Round - 2) / 10
			}
			near(t, fmt.Sprint(files, " files: the backoff ", when), got, solve(t, r.nodes(), 0.5).Round-2, part)
		}
		r.play(20_000)
		r.everyOtherLeaves()
		check("just after half left", 0.15)
		r.play(20_000)
		r.join(r.nodes())
		check("just after as many joined", 0.15)

		// The size of the pool says nothing of this change: it has to be learned.
		r.play(20_000)
		r.everyOtherLeaves()
		r.join(equalGroups(files, 4, 1.3))
		r.play(400)
		check("after the impatient joined", 0.25)
	}
}

func TestPaperRuleLearnsWithMoreFilesToo(t *testing.T) {
	nodes := equalGroups(3, 4, 1.5)
	r := newRoom(seeded(8), strategy.Params{Rule: strategy.Paper}, nodes)
	r.play(2000)
	near(t, "throughput", r.play(5000), solve(t, nodes, 0.5).Throughput, 0.05)
}
