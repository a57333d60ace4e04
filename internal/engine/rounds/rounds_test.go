package rounds

import (
	"testing"

	"swapcast/wire"
)

func TestAClaimToAnEarlierRoundCountsOnlyOnAnIdleChannel(t *testing.T) {
	for _, round := range []uint16{7, 0x7fff, 0xffff, 0} {
		n := listener()
		n.hear(low, data(round, wire.Gift, 10))
		n.OnClaim(n.v, high, giftClaim(round, rankGift))
		n.wantState(t, Listening, Open)
		n.run(unit)
		n.OnClaim(n.v, high, giftClaim(round, rankGift))
		n.wantState(t, Listening, Following)
	}
}

func TestAClaimToALaterRoundOpensItsRace(t *testing.T) {
	for _, round := range []uint16{7, 0x7ffe, 0xfffe, 0xffff} {
		n := listener().asGiver()
		n.hear(other, data(round, wire.Gift, 10))
		n.OnClaim(n.v, high, giftClaim(round+2, rankLast))
		if turn, _ := n.awaitTurn(t); turn.Round != round+2 {
			t.Errorf("won round %d, want %d", turn.Round, round+2)
		}
	}
}

func TestABannedPeersOfferIsNotHeard(t *testing.T) {
	n := responder()
	n.v.Inventory.Distrust(n.v.Inventory.Peer(low))
	n.OnOffer(n.v, low, offerFor(ours, 0))
	n.wantState(t, Listening, Open)
}
