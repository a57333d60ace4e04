package schedule

import (
	"slices"
	"testing"
	"time"

	"swapcast/wire"
)

func TestAShortfallWithinTheNoiseWaitsForFeedback(t *testing.T) {
	for _, c := range []struct {
		sent       int
		loss, want float64
	}{{0, 0.1, 128}, {127, 0, 1}, {128, 0, 0}, {100, 0.1, 38}, {138, 0.1, 0}} {
		if got := shortfall(128, c.sent, c.loss); got != c.want {
			t.Errorf("%d sent at %v loss: short of %v, want %v", c.sent, c.loss, got, c.want)
		}
	}
}

func TestOnlyChunksThatAreHeldHereAndAwaitedThereAreBroadcast(t *testing.T) {
	s := newScene()
	s.hold(1, "###.#")
	s.report(1, has(1, "#p..."), has(2, ".."))
	s.report(2, wire.Holding{Share: 1, Runs: []uint32{0, 5}, Pulling: true})
	if got := chunksOf(s.gift()); !slices.Equal(got, []uint32{2, 4}) {
		t.Errorf("planned chunks %v, want 2 and 4", got)
	}
}

func TestAWishLapsesWithoutAnotherReport(t *testing.T) {
	const lifetime = 3*time.Second + 4*(150*ms+lag)
	for age, want := range map[time.Duration]bool{lifetime - 1: true, lifetime: false} {
		s := oneWish()
		s.Now += age
		served := len(s.gift()) > 0
		if served != want || s.Wishing(s.Inventory.Peer(1)) != want {
			t.Errorf("after %v the wish is served: %v, want %v", age, served, want)
		}
	}
}

func TestAPeerThatMeansAnotherShareByTheTagIsNotServed(t *testing.T) {
	s := oneWish()
	other := listing(1)
	other.ID[31] = 1
	s.list(s.Inventory.Peer(1), other)
	if got := s.gift(); got != nil {
		t.Errorf("planned %+v, want nothing", got)
	}
}

func TestAFullPeerGetsOnlyTheChunksThatItHasBegun(t *testing.T) {
	s := newScene()
	s.hold(1, "####")
	h := has(1, "#..p", wire.Partial{Chunk: 2, Missing: 5, Next: 95}, wire.Partial{Chunk: 3, Missing: 9})
	s.Inventory.OnReport(s.Now, s.report(1), &wire.Report{Full: true, Holdings: []wire.Holding{h}})
	s.wantRun(t, 95, 5)
}

func TestSymbolsThatAReportAlreadyCountsAreNotTakenOffAgain(t *testing.T) {
	s := oneWish(wire.Partial{Chunk: 1, Missing: 60, Next: 40})
	s.send(term(1, 1, 0), 50)
	s.wantRun(t, 50, 50)
}
