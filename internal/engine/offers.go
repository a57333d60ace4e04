package engine

import (
	"cmp"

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

// announcements returns every listing of a known kind in the peers' catalogs.
func (t *peerTable) announcements() []Announcement {
	all := make([]Announcement, 0, t.listings)
	for _, p := range t.all {
		for _, l := range p.catalog {
			if l.Kind <= wire.Stream {
				all = append(all, Announcement{Listing: l.Listing, Holder: p.name, Heard: l.since})
			}
		}
	}
	return all
}
