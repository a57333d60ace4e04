package engine

import (
	"maps"
	"math"
	"slices"

	"swapcast/wire"
)

// catalog announces this node's shares. A change is broadcast once; every hello
// and report carries a digest of the whole, by which a peer notices that it has
// missed one, and then asks for everything.
type catalog struct {
	*world
	listings  map[wire.Tag]wire.Listing
	digest    uint32
	changed   []wire.Tag
	resume    int64                          // the tag from which the whole is being repeated, or -1
	again     bool                           // a peer asked while it was
	due       moment                         // of the next page
	announced func(now moment, awaited bool) // called after a change has been sent

	pending   map[wire.Tag]bool // fetched shares whose progress is not announced yet
	pendingAt moment
}

// progress announces in its own time that a share has been begun or completed.
// A whole group does that at once, in the middle of a transfer, and reports
// have told those who need to know.
func (c *catalog) progress(now moment, s *share) {
	if old, was := c.listings[s.tag]; !s.fetched || s.live != nil || !s.listed || old.Complete && was {
		c.follow(now, s.tag)
	} else if !was || old != s.listing {
		wait := c.helloInterval()
		if len(c.shelf.wishes) == 0 {
			wait = c.spread(len(c.peers.all), 0.01) + 2*c.channel.lag()
		}
		if c.pending[s.tag] = true; c.pendingAt > now+2*wait {
			c.pendingAt = now + wait + c.within(wait)
		}
	}
}

// follow brings the announcement of a share into line with the shelf.
func (c *catalog) follow(now moment, tag wire.Tag) {
	delete(c.pending, tag)
	old, was := c.listings[tag]
	s := c.shelf.byTag[tag]
	is := s != nil && s.listed
	if was == is && (!is || old == s.listing) {
		return
	}
	if was {
		c.digest -= old.Digest()
		delete(c.listings, tag)
	}
	if is {
		c.digest += s.listing.Digest()
		c.listings[tag] = s.listing
	}
	if !slices.Contains(c.changed, tag) {
		c.changed = append(c.changed, tag)
	}
	c.due = min(c.due, now)
}

// repeat starts to send the whole catalog.
func (c *catalog) repeat(now moment) {
	if c.resume < 0 {
		c.resume, c.due = 0, min(c.due, now)
	} else if c.resume > 0 {
		c.again = true
	}
}

func (c *catalog) deadline() moment { return min(c.due, c.pendingAt) }

// advance sends one page, and leaves most of the air free before the next.
func (c *catalog) advance(now moment) {
	if now >= c.pendingAt {
		for tag := range c.pending {
			c.follow(now, tag)
		}
		c.pendingAt = never
	}
	if len(c.changed) > 0 {
		page := c.page(slices.Min(c.changed), slices.Max(c.changed))
		c.changed = slices.DeleteFunc(c.changed, func(t wire.Tag) bool { return t <= page.To })
		c.broadcast(page)
		c.announced(now, slices.ContainsFunc(page.Listings, func(l wire.Listing) bool { return !c.shelf.byTag[l.ID.Tag()].fetched }))
	} else if c.resume >= 0 {
		page := c.page(wire.Tag(c.resume), math.MaxUint32)
		if c.resume = int64(page.To) + 1; page.To == math.MaxUint32 {
			if c.resume = -1; c.again {
				c.resume, c.again = 0, false
			}
		}
		c.broadcast(page)
	}
	if c.due = never; len(c.changed) > 0 || c.resume >= 0 {
		c.due = now + c.channel.airtime(4)
	}
}

// page lists the shares from one tag on, up to another or as many as fit.
func (c *catalog) page(from, to wire.Tag) *wire.Catalog {
	page, room := &wire.Catalog{From: from, To: to}, wire.MaxFrame-12
	for _, tag := range slices.Sorted(maps.Keys(c.listings)) {
		if l := c.listings[tag]; from <= tag && tag <= to {
			if room -= l.Len(); room < 0 {
				page.To = tag - 1
				break
			}
			page.Listings = append(page.Listings, l)
		}
	}
	return page
}
