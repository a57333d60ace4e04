package engine

import (
	"encoding/binary"
	"math"
	"strings"
	"testing"

	"swapcast/wire"
)

func listing(n int, name string) (l wire.Listing) {
	binary.BigEndian.PutUint32(l.ID[:], uint32(n)*2654435761)
	l.Name = name
	return l
}

func TestPagesRebuildACatalogAndDropWhatIsGone(t *testing.T) {
	c := catalog{world: &world{}, listings: map[wire.Tag]wire.Listing{}, resume: -1, pendingAt: never}
	for n := range 300 {
		l := listing(n, strings.Repeat("x", n%wire.MaxName))
		c.listings[l.ID.Tag()], c.digest = l, c.digest+l.Digest()
	}
	var peers peerTable
	p := peers.add(1)
	peers.relist(firstMoment, p, &wire.Catalog{To: math.MaxUint32, Listings: []wire.Listing{listing(1000, "gone")}})

	for c.repeat(firstMoment); c.deadline() != never; {
		c.advance(c.deadline())
	}
	for _, s := range c.out.Sends {
		peers.relist(firstMoment, p, s.Frame.(*wire.Catalog))
	}
	if len(c.out.Sends) < 2 || len(p.catalog) != 300 || p.digest != c.digest {
		t.Errorf("%d pages gave %d listings with digest %x, want 300 with %x", len(c.out.Sends), len(p.catalog), p.digest, c.digest)
	}
}

func TestPeersAndListingsHaveLimits(t *testing.T) {
	var peers peerTable
	page := &wire.Catalog{To: math.MaxUint32}
	for n := range MaxShares + 1 {
		page.Listings = append(page.Listings, listing(n, "f"))
	}
	for id := range wire.NodeID(MaxPeers) {
		p := peers.add(id + 1)
		if p.confirmed = id > 0; id < 20 {
			peers.relist(firstMoment, p, page)
		}
	}
	if first := len(peers.all[0].catalog); first != MaxShares || peers.listings != MaxListings {
		t.Errorf("one peer has %d listings and all have %d", first, peers.listings)
	}
	newcomer := peers.add(MaxPeers + 1)
	if newcomer == nil || peers.byID[1] != nil {
		t.Fatal("a peer that never answered keeps a newcomer out")
	}
	if newcomer.confirmed = true; peers.add(MaxPeers+2) != nil {
		t.Error("a peer was taken past the limit")
	}
}

func TestLongNamesHaveALimitAndAreNotAskedForAgain(t *testing.T) {
	page := &wire.Catalog{To: math.MaxUint32}
	for n := range MaxShares {
		page.Listings = append(page.Listings, listing(n, strings.Repeat("x", wire.MaxName)))
	}
	var peers peerTable
	first, second := peers.add(1), peers.add(2)
	peers.relist(firstMoment, first, page)
	second.confirmed, second.claimed = true, first.digest
	if peers.relist(firstMoment, second, page); len(second.catalog) != MaxNames/wire.MaxName-MaxShares || second.unsettled() {
		t.Errorf("the second peer has %d listings, and unsettled is %v", len(second.catalog), second.unsettled())
	}
	peers.remove(first)
	if peers.remove(second); peers.listings != 0 || peers.names != 0 {
		t.Errorf("%d listings and %d bytes are left of nobody", peers.listings, peers.names)
	}
}
