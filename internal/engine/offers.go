package engine

import (
	"cmp"
	"slices"

	"swapcast/wire"
)

// listed is a catalog's entry, and when it was first heard.
type listed struct {
	wire.Listing
	since moment
}

// relist applies a page of p's catalog, and reports whether it changed anything.
func (t *peerTable) relist(now moment, p *peer, page *wire.Catalog) bool {
	before, since := p.digest, map[wire.ShareID]moment{}
	for tag, l := range p.catalog {
		if page.From <= tag && tag <= page.To {
			since[l.ID], p.digest = l.since, p.digest-l.Digest()
			delete(p.catalog, tag)
			t.listings, t.names = t.listings-1, t.names-len(l.Name)
		}
	}
	for _, l := range page.Listings {
		if len(p.catalog) >= MaxShares || t.listings >= MaxListings || t.names+len(l.Name) > MaxNames {
			p.cut = true
		} else if _, twice := p.catalog[l.ID.Tag()]; !twice {
			p.catalog[l.ID.Tag()], p.digest = listed{l, cmp.Or(since[l.ID], now)}, p.digest+l.Digest()
			t.listings, t.names = t.listings+1, t.names+len(l.Name)
		}
	}
	return p.digest != before
}

// offers merges the peers' catalogs.
func (t *peerTable) offers() (offers []Offer) {
	type key struct {
		id   wire.ShareID
		name string
	}
	type announcement struct {
		listed
		by *peer
	}
	var all []announcement
	for _, p := range t.all {
		for _, l := range p.catalog {
			if l.Kind <= wire.Stream {
				all = append(all, announcement{l, p})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b announcement) int {
		return cmp.Or(cmp.Compare(a.since, b.since), cmp.Compare(a.ID.Tag(), b.ID.Tag()))
	})
	index := map[key]int{}
	for _, a := range all {
		n, ok := index[key{a.ID, a.Name}]
		if !ok {
			n = len(offers)
			index[key{a.ID, a.Name}], offers = n, append(offers, Offer{Listing: a.Listing})
		}
		o := &offers[n]
		o.Holders, o.Listing.Complete = append(o.Holders, a.by.name), o.Listing.Complete || a.Complete
		o.Listing.Shared = max(o.Listing.Shared, a.Shared) // sharing an old version again makes it the newest
	}
	return offers
}
