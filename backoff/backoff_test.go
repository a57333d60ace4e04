package backoff_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"swapcast/backoff"
)

func TestDrawAtTheExtremes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	never := math.Inf(1)
	for _, c := range []struct{ rate, want float64 }{{math.Inf(1), 0}, {0, never}, {-1, never}, {math.NaN(), never}} {
		if got := backoff.Draw(rng, c.rate); got != c.want {
			t.Errorf("Draw(%v) = %v, want %v", c.rate, got, c.want)
		}
	}
}

// race returns the winning bid among nodes with the given rates.
func race(rng *rand.Rand, rates []float64) backoff.Bid {
	var best backoff.Bid
	for node, rate := range rates {
		bid := backoff.Bid{Backoff: float32(backoff.Draw(rng, rate)), Node: uint64(node)}
		if node == 0 || bid.Beats(best) {
			best = bid
		}
	}
	return best
}

// Every winner's times must follow the distribution of the total rate: a learner
// takes them as samples of it, whoever won.
func TestRaceIsWonInProportionAtTheTotalRate(t *testing.T) {
	const races, total = 100_000, 4.0
	rates := []float64{0, 0.2, 0.8, 3}
	rng := rand.New(rand.NewPCG(1, 2))
	times := make([][]float64, len(rates))
	for range races {
		win := race(rng, rates)
		times[win.Node] = append(times[win.Node], float64(win.Backoff))
	}
	for node, won := range times {
		p, n := rates[node]/total, float64(len(won))
		if math.Abs(n-races*p) > 4*math.Sqrt(races*p*(1-p)) {
			t.Errorf("node %d won %v races, want about %v", node, n, races*p)
		}
		// Kolmogorov-Smirnov, at the 0.1% level.
		slices.Sort(won)
		for i, x := range won {
			if gap := math.Abs(1 - math.Exp(-total*x) - float64(i)/n); gap > 1.95/math.Sqrt(n) {
				t.Fatalf("node %d: winning times are %.4f from Exp(%v) at %v", node, gap, total, x)
			}
		}
	}
}

func TestBeatsByRankThenBackoffThenNode(t *testing.T) {
	order := []backoff.Bid{
		{Rank: 0, Backoff: 9, Node: 9},
		{Rank: 1, Backoff: 1, Node: 8},
		{Rank: 1, Backoff: 2, Node: 1},
		{Rank: 1, Backoff: 2, Node: 2},
		{Rank: 1, Backoff: float32(math.NaN()), Node: 0},
	}
	for i, a := range order {
		for j, b := range order {
			if got := a.Beats(b); got != (i < j) {
				t.Errorf("%v.Beats(%v) = %v", a, b, got)
			}
		}
	}
}

func TestEveryOrderOfArrivalGivesOneWinner(t *testing.T) {
	backoffs := rapid.SampledFrom([]float32{0, 0.5, 1, float32(math.Inf(1)), float32(math.NaN())})
	winner := func(bids []backoff.Bid) uint64 {
		best := bids[0]
		for _, b := range bids {
			if b.Beats(best) {
				best = b
			}
		}
		return best.Node
	}
	rapid.Check(t, func(t *rapid.T) {
		bids := make([]backoff.Bid, rapid.IntRange(1, 8).Draw(t, "nodes"))
		for i := range bids {
			bids[i] = backoff.Bid{Rank: rapid.Uint8Max(1).Draw(t, "rank"), Backoff: backoffs.Draw(t, "backoff"), Node: uint64(i)}
		}
		if a, b := winner(bids), winner(rapid.Permutation(bids).Draw(t, "order")); a != b {
			t.Fatalf("winners %d and %d", a, b)
		}
	})
}
