package inventory

import (
	"testing"
	"time"

	"swapcast/wire"
)

func TestALateListenerJoinsNearTheEdgeAndAgainWhenLeftBehind(t *testing.T) {
	inv := New()
	spec := Spec{Listing: listing(1), Want: 1}
	spec.Listing.Kind = wire.Stream
	s := add(t, &inv, spec)
	equal(t, "joined alone", s.Joined(), false)
	p := inv.AddPeer(7)
	inv.OnReport(now, p, report(wire.Holding{Share: 1, Runs: []uint32{10}}))
	same(t, "joining", inv.FollowStreams(p), []Change{{Share: s, Joined: true, First: 8}})
	same(t, "lacking", s.Lack(), Set{{8, 520}})
	same(t, "a repeat", inv.FollowStreams(p), nil)
	inv.OnReport(now, p, report(wire.Holding{Share: 1, First: 20, Runs: []uint32{10}}))
	same(t, "lagging", inv.FollowStreams(p), []Change{{Share: s, Joined: true, First: 28, Lagged: true, Missed: 8}})
	inv.EndStream(1, 30)
	same(t, "lacking at the end", s.Lack(), Set{{28, 30}})
}

func TestAPublisherLeadsItsForemostListener(t *testing.T) {
	inv := New()
	spec := Spec{Listing: listing(1)}
	spec.Listing.Kind = wire.Stream
	s := add(t, &inv, spec)
	for i := range uint32(10) {
		inv.Stored(Chunk{1, i}, 2)
	}
	inv.Trim(1, 2)
	same(t, "window", s.Have(), Set{{2, 10}})
	inv.OnReport(now, inv.AddPeer(7), report(wire.Holding{Share: 1, Runs: []uint32{7, 9}}))
	inv.OnReport(now, inv.AddPeer(8), report(wire.Holding{Share: 1, Runs: []uint32{3, 9}}))
	lead, listened := inv.Lead(now, 1, time.Second)
	equal(t, "lead", lead, 3)
	equal(t, "listened", listened, true)
	_, listened = inv.Lead(now+time.Second, 1, time.Second)
	equal(t, "listened once the wishes lapse", listened, false)
}
