package rounds

import (
	"testing"

	"swapcast/wire"
)

func TestANodeThatWantsNothingAnswersAnOfferWithAGift(t *testing.T) {
	n := listener().asGiver()
	n.OnOffer(n.v, low, offerFor(ours, 50))
	turn, wait := n.awaitTurn(t)
	if turn.Round != 1 || turn.Stage != wire.Gift || turn.Partner != low || wait > lag {
		t.Errorf("got %+v after %v, want a gift without a pause", turn, wait)
	}
}

func TestAnOfferThatCannotBeServedGetsNoAnswer(t *testing.T) {
	for from, wants := range map[wire.NodeID]wire.Tag{low: theirs, other: ours, 77: ours} {
		n := responder()
		n.OnOffer(n.v, from, offerFor(wants, 0))
		n.run(unit)
		n.wantClaims(t, 0)
	}
}

func TestARepairWaitsWhileAnotherNodeHasTheChannel(t *testing.T) {
	n := listener().asGiver()
	n.report(low, wire.Holding{Share: ours, Runs: []uint32{3, 1}, Partials: []wire.Partial{{Chunk: 3, Missing: 5}}})
	n.hear(other, data(1, wire.Gift, 100))
	n.run(100 * ms)
	n.wantClaims(t, 0)
	n.Wake(n.v)
	n.run(0)
	n.wantClaims(t, 1)
}

func TestOnlyANodeWithARivalBacksOffBeforeItResponds(t *testing.T) {
	for name, c := range map[string]struct {
		holdings []wire.Holding
		rival    bool
	}{
		"a holder that wants another share": {[]wire.Holding{holds(ours), lacks(theirs)}, true},
		"a holder that wants nothing":       {[]wire.Holding{holds(ours)}, false},
		"a node that holds nothing of it":   {[]wire.Holding{lacks(theirs)}, false},
		"a fellow that is a chunk ahead":    {[]wire.Holding{{Share: ours, Runs: []uint32{2, 2}}}, false},
	} {
		n := responder()
		n.report(other, c.holdings...)
		n.OnOffer(n.v, low, offerFor(ours, 0))
		n.awaitTurn(t)
		if got := n.out.Claims[0].(*wire.Claim).Bid.Backoff; (got > 0) != c.rival {
			t.Errorf("beside %s, the backoff is %v", name, got)
		}
	}
}

func TestRatesAreLearnedFromOverheardTrades(t *testing.T) {
	n := listener().withRival()
	n.setShare(ours, true)
	n.setShare(theirs, false)
	n.report(low, lacks(ours))
	n.report(high, lacks(theirs))
	for round := range uint16(20) {
		offer := offerFor(ours, 1)
		offer.Round = round + 1
		claim := answerTo(low, offer)
		claim.Bid.Backoff = 1
		n.OnClaim(n.v, high, claim)
		n.hear(high, response(offer.Round, low, 0))
	}
	if _, lambda, updates := n.Rates(); updates == 0 || lambda[ours] == 0 {
		t.Fatalf("got %v after %d updates", lambda, updates)
	}
	n.Forget(ours)
	if _, lambda, _ := n.Rates(); len(lambda) != 0 {
		t.Errorf("still has %v", lambda)
	}
}
