package rounds

import (
	"testing"

	"swapcast/wire"
)

func TestGroupsThatHaveSentMostRankBehindTheRest(t *testing.T) {
	four := groupBursts{1: 1, 2: 2, 3: 3, 4: 4}
	for name, c := range map[string]struct {
		bursts      groupBursts
		own, absent wire.Tag
		rank        uint8
		boost       float64
	}{
		"two groups":         {groupBursts{1: 9, 2: 1}, 1, 0, rankTrade, 1},
		"even turns":         {groupBursts{1: 2, 2: 2, 3: 2.005}, 3, 0, rankTrade, 1},
		"the lower half":     {four, 2, 0, rankTrade, 2},
		"the upper half":     {four, 3, 0, rankTradeAhead, 2},
		"its fellow is away": {four, 2, 1, rankTrade, 3},
	} {
		if rank, boost := c.bursts.rank(c.own, c.absent); rank != c.rank || boost != c.boost {
			t.Errorf("%s: got rank %d and boost %v, want %d and %v", name, rank, boost, c.rank, c.boost)
		}
	}
}

func TestABurstIsForgottenAfterAboutNinetyRounds(t *testing.T) {
	// A count of 1 falls below 0.01 in 90 rounds, at 0.95 a round.
	g := groupBursts{1: 1}
	for round := range 100 {
		if remembered := len(g) > 0; remembered != (round <= 90) {
			t.Fatalf("after %d rounds: %v", round, g)
		}
		g.age()
	}
}
