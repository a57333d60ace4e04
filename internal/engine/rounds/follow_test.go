package rounds

import (
	"slices"
	"testing"
	"time"

	"swapcast/wire"
)

func TestOnlyTheLowestIDGoesOnAfterATieThatNobodyHeard(t *testing.T) {
	nodes := tiedGivers(t, 1)
	for i, n := range nodes {
		n.begin(t, 100)
		for j, rival := range slices.Backward(nodes) {
			if j != i {
				n.hear(rival.self, data(1, wire.Gift, 99))
			}
		}
		if role, _ := n.State(); (role == Sending) != (i == 0) {
			t.Errorf("node %d is %v", n.self, role)
		}
	}
}

func TestASenderYieldsToABetterRightUnlessEitherBurstIsNearlyOver(t *testing.T) {
	for name, c := range map[string]struct {
		from      wire.NodeID
		later     int
		stage     wire.Stage
		left, own int
		yields    bool
	}{
		"a lower ID":                    {low, 0, wire.Gift, 100, 10, true},
		"a higher ID":                   {high, 0, wire.Gift, 100, 100, false},
		"a higher ID's response":        {high, 0, wire.Response, 100, 100, false},
		"a higher ID's return":          {high, 0, wire.Return, 100, 100, true},
		"a quarter as much":             {low, 0, wire.Gift, 25, 100, true},
		"under a quarter":               {low, 0, wire.Gift, 24, 100, false},
		"a successor within the window": {high, 1, wire.Gift, 100, 40, false},
		"a successor beyond it":         {high, 1, wire.Gift, 100, 41, true},
		"an earlier round":              {low, -1, wire.Return, 100, 100, false},
	} {
		for _, round := range []uint16{7, 0x7fff, 0x8000, 0xffff, 0} {
			n := listener().asGiver()
			n.hear(other, data(round-1, wire.Gift, 0))
			n.begin(t, c.own)
			heard := n.hear(c.from, data(round+uint16(c.later), c.stage, c.left))
			role, _ := n.State()
			if heard.Yield != c.yields || heard.Alone != c.yields || (role == Listening) != c.yields {
				t.Errorf("%s in round %d: got %+v and %v", name, round, heard, role)
			}
		}
	}
}

func TestAReturnIsKeptIfItIsAnEighthOfItsResponse(t *testing.T) {
	for returned, kept := range map[int]bool{80: true, 10: true, 9: false, 0: false} {
		for _, round := range []uint16{7, 0xffff, 0} {
			n := listener()
			n.hearBurst(other, response(round, low, 79))
			if returned > 0 {
				n.hearBurst(low, data(round, wire.Return, returned-1))
			}
			n.hear(high, data(round+1, wire.Gift, 0))
			n.hear(high, data(round+2, wire.Gift, 0))
			if !slices.Equal(n.out.Verdicts, []Verdict{{low, kept}}) || n.Counts() != (Counts{Overheard: 1}) {
				t.Errorf("%d frames in round %d: got %v and %+v", returned, round, n.out.Verdicts, n.Counts())
			}
		}
	}
}

func TestAResponderJudgesItsOwnInitiator(t *testing.T) {
	n := responder()
	n.OnOffer(n.v, low, offerFor(ours, 0))
	n.begin(t, 80)
	n.send(80)
	n.hearBurst(low, data(1, wire.Return, 8))
	n.hear(high, data(2, wire.Gift, 0))
	if !slices.Equal(n.out.Verdicts, []Verdict{{low, false}}) || n.Counts() != (Counts{Responded: 1}) {
		t.Errorf("got %v and %+v", n.out.Verdicts, n.Counts())
	}
}

func TestNothingIsOwedForAnEmptyResponse(t *testing.T) {
	n := listener()
	n.hear(other, &wire.Data{Round: 1, Stage: wire.Response, Partner: low.Mark()})
	n.hear(high, data(2, wire.Gift, 0))
	if len(n.out.Verdicts) != 0 {
		t.Errorf("got %v", n.out.Verdicts)
	}
}

func TestAResponseToAPeerWithTheSameMarkIsNotOwed(t *testing.T) {
	n := listener()
	n.v.Inventory.AddPeer(self + 1<<16)
	n.hear(other, response(1, self, 10))
	n.wantState(t, Listening, Open)
}

func TestFramesGatherPastABurstsEndOnlyIfTheNextRoundIsAnothers(t *testing.T) {
	n := listener()
	want := func(leeway time.Duration) {
		t.Helper()
		if got := n.Leeway(n.v) - n.v.Now; got != leeway {
			t.Errorf("the leeway is %v, want %v", got, leeway)
		}
	}
	n.hear(low, data(1, wire.Gift, 100))
	want(20 * ms)
	n.hear(low, data(1, wire.Gift, 5))
	want(5 * ms)
	n.OnClaim(n.v, low, giftClaim(2, 3))
	want(20 * ms)
}
