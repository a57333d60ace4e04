package rounds

import (
	"testing"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

func TestABidIsMadeOnceAndClaimedInTheOrderOfItsMerit(t *testing.T) {
	for _, c := range []struct {
		rank  uint8
		place float64
		want  time.Duration
	}{
		{rankUrgent, 1, 25 * ms},
		{rankTrade, 1, 25 * ms},
		{rankGift, 1, 50 * ms},
		{rankGift + 6, 1, 75 * ms},
		// A bid without a rival does not wait.
		{rankLast, 0, 0},
	} {
		made := 0
		makeBid := func() (bid, bool) {
			made++
			return bid{entry: entryOf(self, wire.Bid{Rank: c.rank}), place: c.place}, true
		}
		var rang []time.Duration
		timer := newTimer(clock.Start, 100*ms, rankUrgent)
		for after := time.Duration(0); after <= 100*ms; after += ms {
			if _, due := timer.ring(clock.Start+after, makeBid); due {
				rang = append(rang, after)
			}
		}
		if made != 1 || len(rang) != 1 || rang[0] != c.want {
			t.Errorf("%+v: made %d bids, and rang after %v", c, made, rang)
		}
	}
}
