package inventory

import (
	"cmp"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

// A listed is an entry of a peer's catalog, with the moment when it was first heard.
type listed struct {
	wire.Listing
	since clock.Moment
}

// An Announcement is one listing in one peer's catalog.
type Announcement struct {
	Listing wire.Listing
	// Holder is the peer's name.
	Holder string
	// Heard is lower for the announcements that were heard earlier.
	Heard time.Duration
}

// ListsAny reports whether the peer's catalog has any entry.
func (p *Peer) ListsAny() bool { return len(p.catalog) > 0 }

// ListsComplete reports whether the peer's catalog says that it holds all of a share.
func (p *Peer) ListsComplete(tag wire.Tag) bool { return p.catalog[tag].Complete }

// MeansOther reports whether the peer uses the tag of s for another share.
func (p *Peer) MeansOther(s *Share) bool {
	l, inCatalog := p.catalog[s.tag]
	return inCatalog && l.ID != s.listing.ID
}

// CatalogStale reports whether the copy of the peer's catalog is worth asking for again.
func (p *Peer) CatalogStale() bool { return p.stated != p.digest && !p.cut }

// Listings counts the entries of all peers' catalogs.
func (inv *Inventory) Listings() int { return inv.listings }

// OnDigest takes the digest that a peer states for its catalog. It reports
// whether that is the first sign of a change that this node has missed.
func (inv *Inventory) OnDigest(p *Peer, digest uint32) (missed bool) {
	missed = digest != p.stated && digest != p.digest
	p.stated = digest
	if missed {
		p.cut = false
	}
	return missed
}

// OnCatalog applies a page of a peer's catalog, and reports whether it changed anything.
func (inv *Inventory) OnCatalog(now clock.Moment, p *Peer, page *wire.Catalog) (changed bool) {
	before := p.digest
	firstHeard := map[wire.ShareID]clock.Moment{}
	for tag, l := range p.catalog {
		if page.From <= tag && tag <= page.To {
			firstHeard[l.ID] = l.since
			inv.unlist(p, l.Listing)
		}
	}
	for _, l := range page.Listings {
		inv.list(p, listed{l, cmp.Or(firstHeard[l.ID], now)})
	}
	if p.digest == before {
		return false
	}
	// One of the peer's wishes may turn out to be for a stream.
	inv.recount()
	return true
}

func (inv *Inventory) list(p *Peer, l listed) {
	if len(p.catalog) >= MaxShares || inv.listings >= MaxListings || inv.names+len(l.Name) > MaxNames {
		p.cut = true
		return
	}
	if _, twice := p.catalog[l.ID.Tag()]; twice {
		return
	}
	p.catalog[l.ID.Tag()] = l
	p.digest += l.Digest()
	inv.listings++
	inv.names += len(l.Name)
}

func (inv *Inventory) unlist(p *Peer, l wire.Listing) {
	delete(p.catalog, l.ID.Tag())
	p.digest -= l.Digest()
	inv.listings--
	inv.names -= len(l.Name)
}

// Announcements returns every listing of a known kind, peer by peer in order of arrival.
func (inv *Inventory) Announcements() []Announcement {
	all := make([]Announcement, 0, inv.listings)
	for _, p := range inv.arrivals {
		for _, l := range p.catalog {
			if l.Kind <= wire.Stream {
				all = append(all, Announcement{Listing: l.Listing, Holder: p.name, Heard: l.since})
			}
		}
	}
	return all
}
