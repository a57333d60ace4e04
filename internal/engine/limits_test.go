package engine_test

import (
	"slices"
	"testing"
	"time"

	"swapcast/internal/engine"
	"swapcast/wire"
)

func TestAFullPeerTableMakesRoomOnlyAtTheCostOfAnUnprovenPeer(t *testing.T) {
	const self, unproven, newcomer, surplus = 1, 2, 5000, 5001
	now := time.Unix(0, 0)
	e := engine.New(engine.Config{ID: self}, now)
	greet := func(from wire.NodeID) {
		e.Receive(now, engine.Arrival{From: from, Frame: &wire.Hello{Greets: []uint32{self}}})
	}
	knows := func(id wire.NodeID) bool {
		return slices.ContainsFunc(e.Status(now).Peers, func(p engine.PeerStatus) bool { return p.ID == id })
	}
	e.Receive(now, engine.Arrival{From: unproven, Frame: &wire.Hello{}})
	for n := range wire.NodeID(engine.MaxPeers - 1) {
		greet(unproven + 1 + n)
	}

	greet(newcomer)
	if !knows(newcomer) || knows(unproven) {
		t.Error("a peer that never answered keeps a newcomer out")
	}
	greet(surplus)
	if peers := len(e.Status(now).Peers); knows(surplus) || peers != engine.MaxPeers {
		t.Errorf("there are %d peers, want %d without the last one", peers, engine.MaxPeers)
	}
}
