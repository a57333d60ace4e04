package announce

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/inventory"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

const (
	// pageHeader is more than the bytes of a page without its listings.
	pageHeader = 12
	// pageSpacing is the airtime, in full frames, from one page to the next. It
	// leaves most of the air free.
	pageSpacing = 4
	// progressLags lets a transfer's last frames and reports pass before its end is announced.
	progressLags = 2
)

// A Catalog announces this node's shares. A change is broadcast once. Every hello and
// report carries a digest of the whole, by which a peer notices that it has missed a
// change, and then it asks for everything.
type Catalog struct {
	rng *rand.Rand
	// listings has what is announced, and digest sums it up.
	listings map[wire.Tag]wire.Listing
	digest   uint32

	// changed has the tags whose listings are still to be sent.
	changed []wire.Tag
	// While repeating is set, the whole is being sent, and has got as far as resume.
	repeating bool
	resume    wire.Tag
	// again is set if a peer has asked for the whole since its first page left.
	again bool
	// askers has the peers for which it is being sent.
	askers []Asker
	// due is the time of the next page.
	due clock.Moment

	// pending has the fetched shares whose progress is announced at pendingAt.
	pending   map[wire.Tag]bool
	pendingAt clock.Moment
}

// A Page is one frame of the catalog.
type Page struct {
	Frame *wire.Catalog
	// Changed is set if the page is news, and not a repeat.
	Changed bool
	// Awaited is set if it is news of a share from this node's own user.
	Awaited bool
	// Askers has the peers that wait for a repeat.
	Askers []Asker
}

// NewCatalog returns an empty catalog.
func NewCatalog(rng *rand.Rand) Catalog {
	return Catalog{
		rng:       rng,
		listings:  map[wire.Tag]wire.Listing{},
		due:       clock.Never,
		pending:   map[wire.Tag]bool{},
		pendingAt: clock.Never,
	}
}

// Digest returns the digest of what is announced.
func (c *Catalog) Digest() uint32 { return c.digest }

// ListsComplete reports whether a share is announced as held in full.
func (c *Catalog) ListsComplete(tag wire.Tag) bool { return c.listings[tag].Complete }

// OnChange announces what has become of a share. That a fetched file has been begun
// or completed can wait. A whole group does that at once, in the middle of a
// transfer, and reports have told those who need to know.
func (c *Catalog) OnChange(s Scene, share *inventory.Share) {
	old, announced := c.listings[share.Tag()]
	canWait := share.Fetched() && !share.Live() && share.Listed() && !old.Complete
	if !canWait {
		c.Update(s, share.Tag())
		return
	}
	if announced && old == share.Listing() {
		return
	}
	wait := s.Timing.HelloInterval()
	if len(s.Inventory.Wishes()) == 0 {
		wait = s.Timing.Spread(s.Timing.Peers, progressShare) + progressLags*s.Timing.Lag()
	}
	c.pending[share.Tag()] = true
	if c.pendingAt > s.Now+2*wait {
		c.pendingAt = s.Now + wait + clock.Within(c.rng, wait)
	}
}

// Update brings a share's listing into line with the inventory at once.
func (c *Catalog) Update(s Scene, tag wire.Tag) {
	delete(c.pending, tag)
	old, announced := c.listings[tag]
	share := s.Inventory.Share(tag)
	listed := share != nil && share.Listed()
	if !announced && !listed || announced && listed && old == share.Listing() {
		return
	}
	if announced {
		c.digest -= old.Digest()
		delete(c.listings, tag)
	}
	if listed {
		l := share.Listing()
		c.digest += l.Digest()
		c.listings[tag] = l
	}
	if !slices.Contains(c.changed, tag) {
		c.changed = append(c.changed, tag)
	}
	c.due = min(c.due, s.Now)
}

// Repeat has the whole catalog sent, for the sake of the given peers.
func (c *Catalog) Repeat(now clock.Moment, askers []Asker) {
	for _, asker := range askers {
		if !slices.Contains(c.askers, asker) && len(c.askers) < path.MaxPeers {
			c.askers = append(c.askers, asker)
		}
	}
	switch {
	case !c.repeating:
		c.repeating = true
		c.due = min(c.due, now)
	case c.resume > 0:
		c.again = true
	}
}

// Deadline returns when Advance next has something to do.
func (c *Catalog) Deadline() clock.Moment { return min(c.due, c.pendingAt) }

// Advance returns the page that is due, if there is one. Changes go before repeats.
func (c *Catalog) Advance(s Scene) (page Page, ok bool) {
	if s.Now >= c.pendingAt {
		for tag := range c.pending {
			c.Update(s, tag)
		}
		c.pendingAt = clock.Never
	}
	switch {
	case len(c.changed) > 0:
		page = c.changedPage(s.Inventory)
	case c.repeating:
		page = c.repeatedPage()
	}
	c.due = clock.Never
	if len(c.changed) > 0 || c.repeating {
		c.due = s.Now + s.Timing.Airtime(pageSpacing)
	}
	return page, page.Frame != nil
}

func (c *Catalog) changedPage(inv *inventory.Inventory) Page {
	frame := c.page(slices.Min(c.changed), slices.Max(c.changed))
	c.changed = slices.DeleteFunc(c.changed, func(t wire.Tag) bool { return t <= frame.To })
	own := func(l wire.Listing) bool { return !inv.Share(l.ID.Tag()).Fetched() }
	return Page{Frame: frame, Changed: true, Awaited: slices.ContainsFunc(frame.Listings, own)}
}

func (c *Catalog) repeatedPage() Page {
	frame := c.page(c.resume, math.MaxUint32)
	if frame.To < math.MaxUint32 {
		c.resume = frame.To + 1
	} else {
		c.resume = 0
		c.repeating = c.again
		c.again = false
	}
	page := Page{Frame: frame, Askers: c.askers}
	if !c.repeating {
		c.askers = nil
	}
	return page
}

// page lists the shares from one tag on, up to another or as many as fit.
func (c *Catalog) page(from, to wire.Tag) *wire.Catalog {
	frame := &wire.Catalog{From: from, To: to}
	room := wire.MaxFrame - pageHeader
	for _, tag := range slices.Sorted(maps.Keys(c.listings)) {
		if tag < from || tag > to {
			continue
		}
		l := c.listings[tag]
		room -= l.Len()
		if room < 0 {
			frame.To = tag - 1
			break
		}
		frame.Listings = append(frame.Listings, l)
	}
	return frame
}
