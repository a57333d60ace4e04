package engine

import (
	"maps"
	"slices"

	"swapcast/wire"
)

// turnMemory is the part of the count that outlasts a round. A node that misses
// a trade ranks its group apart from its fellows until it has forgotten, and
// meanwhile does all their sending or none.
const turnMemory = 0.95

// forgotten is the count, or difference of counts, that no longer matters.
const forgotten = 0.01

// turns is the recent bursts of each group, and makes the groups take even
// turns. A coded burst serves every group but its sender's, so a group that
// sends more than its share finishes last.
type turns map[wire.Tag]float64

// age lets a round pass.
func (t turns) age() {
	for group, n := range t {
		if t[group] = n * turnMemory; n < forgotten || len(t) > MaxPeers {
			delete(t, group)
		}
	}
}

// rank puts the half of the groups that have sent least ahead of the rest, in a
// race that all but the absent group enter. Those of one rank have the race to
// themselves, so they multiply their rates by boost, which keeps the backoffs
// as short as if everyone ran.
func (t turns) rank(own, absent wire.Tag) (rank uint8, boost float64) {
	if len(t) <= 2 { // both send in every round
		return rankTrade, 1
	}
	sorted := slices.Sorted(maps.Values(t))
	rankOf := func(group wire.Tag) uint8 {
		if fewer, _ := slices.BinarySearch(sorted, t[group]-forgotten); t[group] > 0 && 2*fewer >= len(t)-1 {
			return rankTradeAhead
		}
		return rankTrade
	}
	rank = rankOf(own)
	entered, alike := 1.0, 1.0
	for group := range t {
		if group == own || group == absent {
			continue
		}
		if entered++; rankOf(group) == rank {
			alike++
		}
	}
	return rank, entered / alike
}
