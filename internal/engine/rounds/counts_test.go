package rounds

import (
	"testing"

	"swapcast/internal/engine/path"
)

func TestOnlyALargeGroupKeepsItsCountsAndOnlyForAWhile(t *testing.T) {
	for peers, want := range map[int]int{16: 1, 17: 0} {
		n := responder()
		n.v.Timing = path.NewTiming(n.v.Timing.Figures, path.Group{Peers: peers})
		counts := n.player.counts
		offer := entryOf(low, offerFor(ours, 0).Bid)
		counts.responders(n.v, offer)
		n.report(other, holds(ours), lacks(theirs))
		if got := counts.responders(n.v, offer); got != want {
			t.Errorf("among %d peers: counted %d responders, want %d", peers, got, want)
		}
		n.v.Now += n.v.Timing.PeerLifetime()
		n.report(other, holds(ours), lacks(theirs))
		if got := counts.responders(n.v, offer); got != 1 {
			t.Errorf("among %d peers: counted %d responders later, want 1", peers, got)
		}
	}
}
