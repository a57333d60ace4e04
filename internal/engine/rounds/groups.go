package rounds

import (
	"maps"
	"slices"

	"swapcast/internal/engine/path"
	"swapcast/wire"
)

const (
	// burstMemory is the part of a count that outlasts a round. A node that misses
	// a trade ranks its group apart from its fellows until it has forgotten, and
	// meanwhile does all their sending or none.
	burstMemory = 0.95
	// negligible is the count, or difference of counts, that no longer matters.
	negligible = 0.01
	// A trade has sendersPerTrade bursts, so up to that number of groups all send
	// in every trade, and need no ranking.
	sendersPerTrade = 2
)

// groupBursts counts the recent bursts of each group, which is the nodes with the
// same wishes, and makes the groups take even turns. A coded burst serves every
// group but its sender's, so a group that sends more than its share finishes last.
type groupBursts map[wire.Tag]float64

// age lets a round pass.
func (g groupBursts) age() {
	for group, count := range g {
		g[group] = count * burstMemory
		if count < negligible || len(g) > path.MaxPeers {
			delete(g, group)
		}
	}
}

// rank puts the half of the groups that have sent least ahead of the rest, in a
// race that all but the absent group enter. Those of one rank have the race to
// themselves, so they multiply their rates by boost, which keeps the backoffs
// as short as if everyone ran.
func (g groupBursts) rank(own, absent wire.Tag) (rank uint8, boost float64) {
	if len(g) <= sendersPerTrade {
		return rankTrade, 1
	}
	sorted := slices.Sorted(maps.Values(g))
	rankOf := func(group wire.Tag) uint8 {
		sentLess, _ := slices.BinarySearch(sorted, g[group]-negligible)
		if g[group] > 0 && 2*sentLess >= len(g)-1 {
			return rankTradeAhead
		}
		return rankTrade
	}
	rank = rankOf(own)
	entered := 1.0
	alike := 1.0
	for group := range g {
		if group == own || group == absent {
			continue
		}
		entered++
		if rankOf(group) == rank {
			alike++
		}
	}
	return rank, entered / alike
}
