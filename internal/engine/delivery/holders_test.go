package delivery

import (
	"math"
	"testing"
	"time"

	"swapcast/internal/engine/inventory"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

const (
	// goodPull is what the probe has found unicast to cost.
	goodPull = ms / 5
	// rival is a second holder.
	rival wire.NodeID = 2
)

var (
	// These are what peers say of their ways.
	audible   = wire.Reach{Hears: wire.Ways(wire.Broadcast, wire.Unicast)}
	inaudible = wire.Reach{Hears: wire.Ways(wire.Unicast)}
)

// addHolder adds a peer that lists the share as complete.
func addHolder(s Scene, id wire.NodeID) {
	s.Inventory.OnCatalog(s.Now, join(s, id), &wire.Catalog{To: math.MaxUint32, Listings: []wire.Listing{{Complete: true}}})
}

// say has a peer state its ways in a hello.
func say(s Scene, id wire.NodeID, reach wire.Reach) {
	ways := path.NewWays()
	p := s.Peers.Get(id)
	p.Hear(s.Now, p.Addr())
	ways.OnHello(s.Now, s.Timing, p, wire.Unicast, &wire.Hello{Reach: &reach}, true)
	ways.Review(s.Now, s.Peers)
}

func idOf(p *inventory.Peer) wire.NodeID {
	if p == nil {
		return 0
	}
	return p.ID()
}

// chosen returns the holder to which pullers turn that last asked the given one, or zero.
// They must all agree, in whatever order they look at the peers.
func chosen(t *testing.T, s Scene, share *inventory.Share, last wire.NodeID) wire.NodeID {
	t.Helper()
	choose := func(seed uint64) wire.NodeID {
		u := NewPuller(Policy{}, seeded(seed))
		u.holder = last
		return idOf(u.holderOf(s, share, share.Lack()))
	}
	for seed := range uint64(20) {
		equal(t, "the choice with another seed", choose(seed+1), choose(0))
	}
	return choose(0)
}

func TestAPullerLeavesItsHolderOnlyForAClearlyBetterOne(t *testing.T) {
	for name, c := range map[string]struct {
		ours, theirs time.Duration
		want         wire.NodeID
	}{
		"both are good":                {goodPull, goodPull, holder},
		"ours is poor":                 {10 * goodPull, goodPull, rival},
		"the other is a little better": {10 * goodPull, 6 * goodPull, holder},
		"the other is poorer still":    {10 * goodPull, 30 * goodPull, holder},
	} {
		s := newScene(goodPull)
		share := wish(t, s, 0, 0)
		addHolder(s, rival)
		s.Channel.NotePull(s.Now, s.Peers.Get(holder), c.ours)
		s.Channel.NotePull(s.Now, s.Peers.Get(rival), c.theirs)
		equal(t, name, chosen(t, s, share, holder), c.want)
	}
}

func TestAHolderOfTheWholeShareIsPreferredUnlessItIsFarSlower(t *testing.T) {
	const limit = betterHolder * betterHolder * goodPull
	for cost, want := range map[time.Duration]wire.NodeID{goodPull: holder, limit: holder, limit + 1: rival} {
		s := newScene(goodPull)
		share := wish(t, s, 0, 0)
		addFellow(t, s, rival, 0xff, 0)
		s.Channel.NotePull(s.Now, s.Peers.Get(holder), cost)
		for _, last := range []wire.NodeID{0, holder, rival} {
			equal(t, "holder at "+cost.String(), chosen(t, s, share, last), want)
		}
	}
}

func TestPullersSpreadOverEqualHolders(t *testing.T) {
	s := newScene(goodPull)
	share := wish(t, s, 0, 0)
	addHolder(s, rival)
	asked := map[wire.NodeID]bool{}
	for seed := range uint64(20) {
		u := NewPuller(Policy{}, seeded(seed))
		asked[idOf(u.holderOf(s, share, share.Lack()))] = true
	}
	equal(t, "both are asked", asked[holder] && asked[rival], true)
}

func TestAHolderThatCannotServeIsLeftEvenForAPoorOne(t *testing.T) {
	for name, spoil := range map[string]func(Scene){
		"it has refused":      func(s Scene) { s.Peers.Avoid(holder, s.Now+refusalPause) },
		"it has been silent":  func(s Scene) { s.Peers.AvoidWhileSilent(holder, s.Now+silencePause) },
		"it is distrusted":    func(s Scene) { s.Inventory.Distrust(s.Inventory.Peer(holder)) },
		"it answers no pulls": func(s Scene) { say(s, holder, wire.Reach{Hears: audible.Hears, NoPulls: true}) },
		"it hears no unicast": func(s Scene) { say(s, holder, wire.Reach{Hears: wire.Ways(wire.Broadcast)}) },
		"it has dropped the share": func(s Scene) {
			s.Inventory.OnCatalog(s.Now, s.Inventory.Peer(holder), &wire.Catalog{To: math.MaxUint32})
		},
	} {
		s := newScene(goodPull)
		share := wish(t, s, 0, 0)
		spoil(s)
		equal(t, name+", and is alone", chosen(t, s, share, holder), 0)
		addHolder(s, rival)
		s.Channel.NotePull(s.Now, s.Peers.Get(rival), 30*goodPull)
		equal(t, name, chosen(t, s, share, holder), rival)
	}
}
