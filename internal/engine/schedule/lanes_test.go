package schedule

import (
	"slices"
	"testing"
	"time"

	"swapcast/wire"
)

// crowd returns a scene in which peers 1 to 3 want chunk 1 of share 1, and share 2 is held too.
func crowd() *scene {
	s := newScene()
	s.Coding = CodeOff
	s.hold(1, "##")
	s.hold(2, "##")
	for id := range wire.NodeID(3) {
		s.report(id+1, has(1, "#."))
	}
	return s
}

// awaitRepair has peer 9 ask for the repair of a chunk that was sent so long ago.
func (s *scene) awaitRepair(age time.Duration) {
	s.History.Overheard(s.Inventory, []wire.Term{term(2, 1, 99)}, s.Now-age, lag)
	s.report(9, has(2, "#.", wire.Partial{Chunk: 1, Missing: 5, Next: 100}))
}

func TestWhatCannotWaitGoesBeforeThePartnersChunks(t *testing.T) {
	s := crowd()
	s.publish(3)
	s.report(8, has(2, ".#"))
	s.report(9, has(3, "."))
	got := s.Plan(wire.Response, 1, 1000)
	if len(got) != 3 || got[0].Mix[0].Share != 3 || got[1].Mix[0].Share != 2 {
		t.Fatalf("planned %+v, want the stream, the manifest and then the partner's chunk", got)
	}
	if got[1].Served != nil {
		t.Errorf("%v are charged for a manifest", got[1].Served)
	}
}

func TestALoneWishGoesBeforeTheCrowdsOnlyWhenItIsOverdue(t *testing.T) {
	for name, c := range map[string]struct {
		arrange func(*scene)
		first   wire.Tag
	}{
		"a fresh chunk":                {func(s *scene) { s.report(9, has(2, "#.")) }, 1},
		"a starved peer's chunk":       {func(s *scene) { s.starve(s.report(9, has(2, "#."))) }, 2},
		"a repair after 600 ms":        {func(s *scene) { s.awaitRepair(600 * ms) }, 1},
		"a repair after 601 ms":        {func(s *scene) { s.awaitRepair(601 * ms) }, 2},
		"a repair at a loss of 38/256": {func(s *scene) { s.awaitLossyRepair(38) }, 2},
		"a straggler's, at 39/256":     {func(s *scene) { s.awaitLossyRepair(39) }, 1},
	} {
		s := crowd()
		c.arrange(s)
		if got := s.gift()[0].Mix[0].Share; got != c.first {
			t.Errorf("%s: share %v goes first, want %v", name, got, c.first)
		}
	}
}

func (s *scene) awaitLossyRepair(loss uint8) {
	s.awaitRepair(time.Second)
	s.Peers.Get(9).SetLoss(loss)
}

func TestThePartnerGoesBeforeAnotherPeersOverdueRepair(t *testing.T) {
	s := crowd()
	s.awaitRepair(time.Second)
	if got := s.Plan(wire.Response, 1, burst); len(got) != 2 || got[0].Mix[0].Share != 1 {
		t.Errorf("planned %+v, want the partner's chunk and then the repair", got)
	}
}

func TestAMixForAnOverdueRepairKeepsThePartnerThatWantsIt(t *testing.T) {
	s := newScene()
	s.hold(1, "###")
	s.report(1, has(1, "#.."))
	s.report(2, has(1, "#.#", wire.Partial{Chunk: 1, Missing: 90, Next: 10}))
	for id := range wire.NodeID(9) {
		s.report(3+id, has(1, "##."))
	}
	// A mix of both chunks would serve ten peers, but the partner could not use it.
	got := s.Plan(wire.Response, 1, 90)
	if len(got) != 1 || !slices.Contains(got[0].Served, 1) {
		t.Errorf("planned %+v, want one pass that serves the partner", got)
	}
}
