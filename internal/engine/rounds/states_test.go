package rounds

import (
	"testing"

	"swapcast/wire"
)

func TestAnInitiatorOffersOwesAndReturns(t *testing.T) {
	n := initiator()
	n.wantState(t, Listening, Open)
	n.run(0)
	n.wantState(t, Listening, Offered)
	n.OnClaim(n.v, low, answerTo(self, n.out.Claims[0].(*wire.Offer)))
	n.wantState(t, Listening, Following)
	n.hear(low, response(1, self, 100))
	n.wantState(t, Owing, Open)

	start := n.v.Now
	turn := n.begin(t, 10)
	if turn.Round != 1 || turn.Stage != wire.Return || turn.Partner != low || n.v.Now-start != 100*ms-transit {
		t.Errorf("got %+v after %v, want a return one transit before the response ends", turn, n.v.Now-start)
	}
	n.send(9)
	n.wantState(t, Sending, Offered)
	n.send(1)
	n.wantState(t, Listening, Offered)
	if got := n.Counts(); got != (Counts{Initiated: 1}) {
		t.Errorf("counted %+v", got)
	}
}

func TestAnInitiatorFinishesItsBurstBeforeItReturns(t *testing.T) {
	n := listener().asGiver()
	n.begin(t, 30)
	n.hear(low, response(2, self, 100))
	n.wantState(t, SendingAndOwing, Open)
	if turn, ok := n.run(unit); ok {
		t.Fatalf("got %+v in mid-burst", turn)
	}
	n.send(30)
	n.wantState(t, Owing, Leading)
}

func TestALaterRoundCancelsAReturn(t *testing.T) {
	n := listener()
	n.hear(low, response(1, self, 100))
	n.wantState(t, Owing, Open)
	n.hear(high, data(2, wire.Gift, 100))
	n.wantState(t, Listening, Open)
}

func TestStatesHaveNames(t *testing.T) {
	if got := SendingAndOwing.String() + ", " + Following.String(); got != "sending and owing, following" {
		t.Errorf("got %q", got)
	}
}
