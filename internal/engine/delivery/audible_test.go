package delivery

import (
	"math"
	"slices"
	"testing"

	"swapcast/internal/engine/inventory"
	"swapcast/wire"
)

func TestOnlyWhatNoAudiblePeerCanSendCheaplyIsPulledWhereUnicastIsDear(t *testing.T) {
	all := inventory.Set{{From: 0, To: 16}}
	capped := wire.Reach{Hears: audible.Hears, Ceiling: 10 * ms}
	// The holder is inaudible, and a pull from it costs three broadcasts.
	for name, c := range map[string]struct {
		arrange func(Scene)
		want    inventory.Set
	}{
		"nobody else holds anything": {func(Scene) {}, all},
		"an audible peer holds all":  {func(s Scene) { addHolder(s, rival) }, nil},
		"audible peers hold parts": {func(s Scene) {
			addFellow(t, s, 2, 0x000f, 0)
			addFellow(t, s, 3, 0xf000, 0)
		}, inventory.Set{{From: 4, To: 12}}},
		"the other holder is inaudible too": {func(s Scene) {
			addHolder(s, rival)
			say(s, rival, inaudible)
		}, all},
		"the audible holder is distrusted": {func(s Scene) {
			addHolder(s, rival)
			s.Inventory.Distrust(s.Inventory.Peer(rival))
		}, all},
		"the audible holder is capped": {func(s Scene) {
			addHolder(s, rival)
			say(s, rival, capped)
		}, all},
		"one of two audible holders is capped": {func(s Scene) {
			addHolder(s, rival)
			addHolder(s, 3)
			say(s, rival, capped)
		}, nil},
	} {
		s := newScene(3 * ms)
		share := wish(t, s, 0, 0)
		say(s, holder, inaudible)
		c.arrange(s)
		for _, p := range s.Peers.All() {
			s.Channel.NotePull(s.Now, p, 3*ms)
		}
		u := NewPuller(Policy{}, seeded(1))
		u.holder = holder
		u.Advance(s, 0)
		if !slices.Equal(share.Pulled(), c.want) {
			t.Errorf("%s: pulls %v, want %v", name, share.Pulled(), c.want)
		}
	}
}

func TestAStreamIsPulledWholeIfOnlyAnInaudiblePeerHasSomeOfIt(t *testing.T) {
	for name, c := range map[string]struct {
		says wire.Reach
		want bool
	}{"audible": {audible, false}, "inaudible": {inaudible, true}} {
		s := newScene(3 * ms)
		listing := wire.Listing{Kind: wire.Stream}
		change, err := s.Inventory.SetShare(inventory.Spec{Listing: listing, Held: inventory.Set{}.Has, Want: 1, FromStart: true})
		equal(t, "error", err, nil)
		// The source is ahead of a listener whose bursts do arrive.
		join(s, rival)
		for id, chunks := range map[wire.NodeID]uint32{holder: 8, rival: 4} {
			p := s.Inventory.Peer(id)
			s.Inventory.OnCatalog(s.Now, p, &wire.Catalog{To: math.MaxUint32, Listings: []wire.Listing{listing}})
			s.Inventory.OnReport(s.Now, p, &wire.Report{Holdings: []wire.Holding{{Runs: []uint32{chunks}}}})
			s.Inventory.FollowStreams(p)
		}
		say(s, holder, c.says)
		u := NewPuller(Policy{}, seeded(1))
		u.Advance(s, 0)
		equal(t, name+": pulls some", change.Share.Pulls(), c.want)
		equal(t, name+": pulls all", change.Share.PullsAll(), c.want)
	}
}
