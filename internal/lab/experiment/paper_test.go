package experiment

import (
	"math"
	"testing"
)

// The figures of docs/game.md, each with fewer nodes, points or rounds.

func TestThreeUpdatesReach85Percent(t *testing.T) {
	statistical(t)
	series := draw(t, Figure{Rounds: 80, run: convergence{draws: 16}.run})
	measured := series("measured")
	equilibrium := series("playable equilibrium")[0].Y
	if first := measured[0].Y / equilibrium; first > 0.3 {
		t.Errorf("before any update the throughput is %.2f of the equilibrium's, so there is nothing to learn", first)
	}
	if third := measured[3].Y / equilibrium; third < 0.85 {
		t.Errorf("after three updates the throughput is %.2f of the equilibrium's", third)
	}
}

func TestThroughputAgainstFilesAtEqualCosts(t *testing.T) {
	statistical(t)
	series := draw(t, Figure{Rounds: 600, run: manyFiles{counts: []float64{3, 4, 10}, each: 2}.equal})
	paper := series(`"return"`)
	both := series(`"both"`)
	uncoded := series("1/F")
	agree(t, "throughput", paper, series("equilibrium"), 0.05)
	for i, p := range paper {
		// Two coded bursts each serve all groups but one.
		near(t, "the gain from coding both bursts", both[i].Y/p.Y, 2*(p.X-1)/p.X, 0.08)
		if p.X > 3 && p.Y <= uncoded[i].Y {
			t.Errorf("with %v files selfish nodes get %.3f, and should beat cooperation without coding", p.X, p.Y)
		}
	}
}

func TestThroughputAgainstFilesAtThePapersCosts(t *testing.T) {
	statistical(t)
	series := draw(t, Figure{Rounds: 600, run: manyFiles{counts: []float64{3, 5}, each: 3}.unequal})
	agree(t, "throughput at the playable rates", series("at the playable rates"), series("playable equilibrium"), 0.05)
	agree(t, "learned throughput", series(`"return"`), series("formal equilibrium"), 0.08)
}

func TestPricesOfAnarchyFollowTheFormula(t *testing.T) {
	statistical(t)
	series := draw(t, Figure{Rounds: 1500, run: anarchy{ratios: []float64{0.01, 0.5, 2}}.run})
	for _, price := range []string{"on throughput", "on node cost"} {
		agree(t, "the price "+price, series(price+", measured"), series(price+", by the formula"), 0.05)
	}
}

func TestMovingAloneGainsNothing(t *testing.T) {
	statistical(t)
	series := draw(t, Figure{Rounds: 1500, run: deviation{factors: []float64{1.0 / 16, 16}}.run})
	cost := series("at the equilibrium, by the formula")
	near(t, "the formula's cost at the far end", cost[1].Y, cost[0].Y, 1e-9)
	for _, p := range series("at the equilibrium, measured") {
		if math.Abs(p.Y-cost[0].Y) > 2*p.Error || p.Error > 0.03*p.Y {
			t.Errorf("at %v times its rates the node pays %v, and at the equilibrium %.4f", p.X, p, cost[0].Y)
		}
	}
	// The same measurement does see a gain where there is one.
	if slow := series("half its rates, measured"); slow[1].Y > 0.95*slow[0].Y {
		t.Errorf("among slow nodes hurrying should pay: %v", slow)
	}
	if eager := series("twice its rates, measured"); eager[0].Y > 0.95*eager[1].Y {
		t.Errorf("among eager nodes waiting should pay: %v", eager)
	}
}
