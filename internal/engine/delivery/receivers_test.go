package delivery

import (
	"math/bits"
	"testing"

	"swapcast/internal/engine/inventory"
	"swapcast/wire"
)

// wish gives a scene a share of 16 chunks. Bit masks say which are held and pulled.
func wish(t *testing.T, s Scene, held, pulled uint32) *inventory.Share {
	share := addShare(t, s, 16, held)
	var set inventory.Set
	for i := range uint32(16) {
		if pulled>>i&1 == 1 {
			set.Add(i)
		}
	}
	s.Inventory.SetPulled(share, set)
	return share
}

func addFellow(t *testing.T, s Scene, id wire.NodeID, held, pulled uint32) {
	said := wish(t, newScene(ms), held, pulled).Describe(wire.MaxFrame)
	s.Inventory.OnReport(s.Now, join(s, id), &wire.Report{Holdings: []wire.Holding{said}})
}

func TestHeadcountsAgreeWithACountOfEachChunk(t *testing.T) {
	for seed := range uint64(500) {
		rng := seeded(seed)
		s := newScene(ms)
		policy := Policy{Mixing: seed%2 == 0}
		var want [16]headcount
		ours := rng.Uint32N(1 << 15)
		ourPulls := rng.Uint32()
		share := wish(t, s, ours, ourPulls)
		for i := range want {
			want[i] = headcount{1, int(ourPulls &^ ours >> i & 1)}
		}
		fellows := rng.IntN(6)
		for n := range fellows {
			theirs := rng.Uint32N(1 << 15)
			pulls := rng.Uint32() &^ theirs
			addFellow(t, s, wire.NodeID(n+2), theirs, pulls)
			mixes := policy.Mixing && 2*bits.OnesCount32(ours&^theirs) >= bits.OnesCount32(theirs&^ours)
			for i := range want {
				if mixes || theirs>>i&1 == 0 {
					want[i].add(pulls>>i&1 == 1)
				}
			}
		}
		c := choice{Scene: s, policy: policy, share: share, holder: s.Inventory.Peer(holder)}
		var got [16]headcount
		for run, a := range c.receivers().headcounts() {
			for i := run.From; i < min(run.To, 16); i++ {
				got[i] = a
			}
		}
		equal(t, "headcounts", got, want)
		equal(t, "largest headcount", Receivers(s, policy, share, c.holder), fellows+1)
	}
}

func TestAPeerThatAMixWouldServeIsPartOfTheHeadcount(t *testing.T) {
	s := newScene(ms)
	share := wish(t, s, 0, 0)
	other := wire.Listing{ID: wire.ShareID{3: 1}, Complete: true}
	_, err := s.Inventory.SetShare(inventory.Spec{Listing: other, Symbols: []uint8{1}, Held: inventory.Everything.Has})
	equal(t, "error", err, nil)
	source := s.Inventory.Peer(holder)
	s.Inventory.OnCatalog(s.Now, source, &wire.Catalog{From: 1, To: 1, Listings: []wire.Listing{other}})
	p := join(s, 2)
	s.Inventory.OnReport(s.Now, p, &wire.Report{Holdings: []wire.Holding{{Share: 1, Runs: []uint32{0, 1}}}})
	equal(t, "while it cannot strip this share", Receivers(s, Policy{Mixing: true}, share, source), 1)
	s.Inventory.OnCatalog(s.Now, p, &wire.Catalog{Listings: []wire.Listing{{Complete: true}}})
	equal(t, "once it can", Receivers(s, Policy{Mixing: true}, share, source), 2)
	equal(t, "without mixing", Receivers(s, Policy{}, share, source), 1)
}

func TestSearchersThatAreAboutToAskArePartOfTheHeadcount(t *testing.T) {
	s := newScene(ms)
	spec := inventory.Spec{Symbols: []uint8{1, 20}, Held: func(i uint32) bool { return i == 0 }, Step: 4}
	_, err := s.Inventory.SetShare(spec)
	equal(t, "error", err, nil)
	for n, step := range []uint8{4, 4, 3, 0} {
		s.Inventory.OnReport(s.Now, join(s, wire.NodeID(n+2)), &wire.Report{Holdings: []wire.Holding{{Step: step}}})
	}
	spec.Step = 0
	spec.Want = 2
	change, err := s.Inventory.SetShare(spec)
	equal(t, "error", err, nil)
	equal(t, "receivers", Receivers(s, Policy{}, change.Share, s.Inventory.Peer(holder)), 3)
	s.Now += s.Timing.WishLifetime()
	equal(t, "once their reports are old", Receivers(s, Policy{}, change.Share, s.Inventory.Peer(holder)), 1)
}
