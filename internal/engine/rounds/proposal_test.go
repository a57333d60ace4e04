package rounds

import (
	"testing"

	"swapcast/wire"
)

// bestFirst lists proposals in the order that docs/protocol.md gives them.
func bestFirst() (all []proposal) {
	var entries []entry
	for rank := range uint8(3) {
		for _, backoff := range []float32{0, 0.5} {
			for _, id := range []wire.NodeID{1, 1 << 63} {
				entries = append(entries, entryOf(id, wire.Bid{Rank: rank, Backoff: backoff}))
			}
		}
	}
	for _, opener := range entries {
		isOffer := opener.Rank == rankTrade
		if isOffer {
			for _, answer := range entries {
				all = append(all, proposal{opener: opener, isOffer: true, answer: answer})
			}
		}
		all = append(all, proposal{opener: opener, isOffer: isOffer})
	}
	return all
}

func TestProposalsHaveAStrictTotalOrder(t *testing.T) {
	all := append(bestFirst(), proposal{})
	for i, p := range all {
		for j, q := range all {
			if p.beats(q) != (i < j) {
				t.Fatalf("%+v beats %+v: %v", p, q, p.beats(q))
			}
		}
	}
}

func TestAProposalIsTheSameToItsAuthorAndToThoseWhoHearIt(t *testing.T) {
	for _, p := range bestFirst() {
		n := listener()
		switch f := p.frame(firstRound).(type) {
		case *wire.Offer:
			n.OnOffer(n.v, p.author(), f)
		case *wire.Claim:
			n.OnClaim(n.v, p.author(), f)
		}
		if n.race.best != p {
			t.Fatalf("%+v was heard as %+v", p, n.race.best)
		}
	}
}

func TestEachRankOfGiftIsWorthSevenTenthsOfTheOneBefore(t *testing.T) {
	for value, want := range map[float64]uint8{1: 3, 0.9: 3, 0.7: 4, 0.49: 5, 0.24: 7, 1e-30: 63} {
		if got := giftRank(value); got != want {
			t.Errorf("a value of %v has rank %d, want %d", value, got, want)
		}
	}
}
