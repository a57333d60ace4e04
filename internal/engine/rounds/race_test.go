package rounds

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"swapcast/wire"
)

// tiedGivers returns givers, in order of ID, that have all claimed the first round.
func tiedGivers(t *testing.T, seed uint64) (nodes []*node) {
	t.Helper()
	for id := wire.NodeID(11); id <= 15; id++ {
		n := newListener(id, seed).withRival().asGiver()
		n.v.Now += 20 * ms
		n.run(0)
		n.wantState(t, Listening, Leading)
		nodes = append(nodes, n)
	}
	return nodes
}

func TestTheShortestBackoffWinsInWhateverOrderClaimsAreHeard(t *testing.T) {
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 0))
		nodes := tiedGivers(t, seed)
		var backoffs []float32
		for _, n := range nodes {
			backoffs = append(backoffs, n.out.Claims[0].(*wire.Claim).Bid.Backoff)
		}
		for i, n := range nodes {
			for _, j := range rng.Perm(len(nodes)) {
				if j != i {
					n.OnClaim(n.v, nodes[j].self, nodes[j].out.Claims[0].(*wire.Claim))
				}
			}
			_, sends := n.run(10 * ms)
			if sends != (backoffs[i] == slices.Min(backoffs)) {
				t.Fatalf("seed %d: node %d of %v sends: %v", seed, i, backoffs, sends)
			}
		}
	}
}

func TestALeaderWaitsForBetterClaimsOnlyIfItHasRivals(t *testing.T) {
	if _, wait := listener().asGiver().awaitTurn(t); wait != 0 {
		t.Errorf("the only giver waited %v", wait)
	}
	// A claim may queue behind two others, each of 0.3 ms.
	if _, wait := tiedGivers(t, 1)[0].awaitTurn(t); wait != transit+600*time.Microsecond {
		t.Errorf("a giver with rivals waited %v, want 2.6ms", wait)
	}
}

func TestANodeThatHasHeardABetterBidStaysSilent(t *testing.T) {
	n := listener().withRival().asGiver()
	n.OnClaim(n.v, high, giftClaim(1, rankGift))
	n.run(lag)
	n.wantClaims(t, 0)
}

func TestALeaderRepeatsItsClaimToWorseOnesUpToThreeTimes(t *testing.T) {
	n := tiedGivers(t, 1)[0]
	n.OnClaim(n.v, high, giftClaim(1, rankLast))
	// That claim may have crossed the node's own.
	n.wantClaims(t, 1)
	for _, want := range []int{2, 3, 4, 4} {
		n.v.Now += transit + 1
		n.OnClaim(n.v, high, giftClaim(1, rankLast))
		n.wantClaims(t, want)
	}
}

func TestAnUnansweredOfferIsRepeatedTwiceAndThenRestsEverLonger(t *testing.T) {
	n := initiator()
	for i, rest := range []time.Duration{2 * unit, 4 * unit, 8 * unit} {
		// The only note is the one that says that the round is abandoned.
		for waited := 0; len(n.out.Notes) == i && waited < 1000; waited++ {
			n.run(ms)
		}
		n.wantClaims(t, 3*(i+1))
		n.wantState(t, Listening, Open)
		n.run(rest - 2*ms)
		n.Wake(n.v)
		n.run(2 * ms)
		n.wantClaims(t, 3*(i+1))
		n.report(low, lacks(ours), holds(theirs))
		n.OnReport(n.v, n.v.Inventory.Peer(low), false)
	}
}

func TestAGiftToAStarvedPeerGoesBeforeATrade(t *testing.T) {
	n := listener().asGiver()
	n.OnClaim(n.v, high, answerTo(other, offerFor(theirs, 10)))
	n.v.Now += unit
	n.v.Inventory.WatchForStarvation(n.v.Now, n.v.Inventory.Peer(low), unit/2)
	n.Wake(n.v)
	if turn, _ := n.awaitTurn(t); turn.Round != 1 || turn.Stage != wire.Gift {
		t.Errorf("got %+v, want a gift in the trade's round", turn)
	}
}
