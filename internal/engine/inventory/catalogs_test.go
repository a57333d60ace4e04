package inventory

import (
	"strings"
	"testing"

	"swapcast/wire"
)

func many(count int, name string) *wire.Catalog {
	page := whole()
	for tag := range wire.Tag(count) {
		l := listing(tag)
		l.Name = name
		page.Listings = append(page.Listings, l)
	}
	return page
}

func TestListingsAreLimitedForEachPeerAndForAll(t *testing.T) {
	inv := New()
	page := many(MaxShares+1, "f")
	for n := range 10 {
		inv.OnCatalog(now, inv.AddPeer(wire.NodeID(n+1)), page)
		equal(t, "listings", inv.Listings(), min((n+1)*MaxShares, MaxListings))
	}
}

func TestLongNamesAreLimitedAndNotAskedForAgain(t *testing.T) {
	inv := New()
	page := many(MaxShares, strings.Repeat("x", wire.MaxName))
	// The second time finds all the room that the first has given back.
	for range 2 {
		first := inv.AddPeer(1)
		second := inv.AddPeer(2)
		inv.OnCatalog(now, first, page)
		equal(t, "missed a change", inv.OnDigest(second, 5), true)
		equal(t, "missed it again", inv.OnDigest(second, 5), false)
		equal(t, "stale at first", second.CatalogStale(), true)
		inv.OnCatalog(now, second, page)
		equal(t, "listings", inv.Listings(), MaxNames/wire.MaxName)
		equal(t, "stale once cut", second.CatalogStale(), false)
		inv.RemovePeer(first)
		inv.RemovePeer(second)
	}
}

func TestAPageReplacesOnlyItsRangeAndKeepsWhenAListingWasFirstHeard(t *testing.T) {
	inv := New()
	p := inv.AddPeer(1)
	inv.OnHello(p, &wire.Hello{Name: "ada"})
	inv.OnCatalog(now, p, whole(listing(1), listing(2), listing(3)))
	equal(t, "a withdrawal is news", inv.OnCatalog(now+1, p, &wire.Catalog{From: 2, To: 3}), true)
	equal(t, "a repeat is news", inv.OnCatalog(now+2, p, whole(listing(1))), false)
	same(t, "announcements", inv.Announcements(), []Announcement{{listing(1), "ada", now}})
}
