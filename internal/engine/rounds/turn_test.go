package rounds

import (
	"slices"
	"testing"
	"time"

	"swapcast/wire"
)

func TestAResponseWaitsOutTheBackoffsUpTo200Units(t *testing.T) {
	for backoff, pause := range map[float32]time.Duration{0.5: unit / 2, 3: 3 * unit, 1e30: 200 * unit} {
		n := responder()
		n.OnOffer(n.v, low, offerFor(ours, backoff))
		turn, wait := n.awaitTurn(t)
		header := turn.Header()
		if header.Stage != wire.Response || header.Partner != low.Mark() || wait != pause-transit {
			t.Errorf("a backoff of %v: got %+v after %v", backoff, turn, wait)
		}
	}
}

func TestAResponseWithNothingToSendAsksForNoReturn(t *testing.T) {
	header := Turn{Round: 3, Stage: wire.Response, Partner: low}.WithNothing().Header()
	if header.Round != 3 || header.Stage != wire.Gift || header.Partner != 0 {
		t.Errorf("got %+v", header)
	}
}

func TestASilentWinnerIsAbandonedAfterATransitAndALag(t *testing.T) {
	n := listener().asGiver()
	n.hear(other, data(0xfffe, wire.Gift, 100))
	n.OnClaim(n.v, high, giftClaim(0xffff, rankGift))
	n.run(100*ms + transit + lag - 1)
	n.wantState(t, Listening, Following)
	turn, wait := n.awaitTurn(t)
	if turn.Round != 0 || wait != 1 || !slices.Equal(n.out.Notes, []string{"round 65535 abandoned"}) {
		t.Errorf("got %+v after %v, with the notes %q", turn, wait, n.out.Notes)
	}
}

func TestAGiverThatFillsItsBurstClaimsTheNextRoundAtOnce(t *testing.T) {
	for frames, claims := range map[int]int{fullBurst: 2, fullBurst - 1: 1} {
		n := listener().asGiver()
		n.begin(t, frames)
		n.wantClaims(t, claims)
	}
}

func TestABurstIsShortJustAfterANewWish(t *testing.T) {
	for age, want := range map[time.Duration]int{lag - 1: fullBurst / 3, lag: fullBurst} {
		n := listener().asGiver()
		n.OnReport(n.v, n.v.Inventory.Peer(low), true)
		n.v.Now += age
		if turn, _ := n.awaitTurn(t); turn.Frames != want {
			t.Errorf("after %v the turn has %d frames, want %d", age, turn.Frames, want)
		}
	}
}
