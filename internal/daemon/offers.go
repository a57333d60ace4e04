package daemon

import (
	"context"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"swapcast/internal/api"
	merged "swapcast/internal/node/catalog"
	"swapcast/wire"
)

// Merging every catalog takes the loop a while in a large group, and a peer can
// change its own at any rate. A rest after each merge keeps the loop's time free.
const (
	mergeRest   = 16
	longestRest = 5 * time.Second // for a merge during which the process was stopped
)

var kinds = [...]api.Kind{wire.File: api.File, wire.Folder: api.Folder, wire.Stream: api.Stream}

// announcements is a copy of what peers offer, so that reading it costs the loop
// nothing.
type announcements struct {
	offers   atomic.Pointer[[]merged.Offer]
	outdated chan struct{}
}

// get returns a list that nobody changes.
func (a *announcements) get() []merged.Offer {
	if offers := a.offers.Load(); offers != nil {
		return *offers
	}
	return nil
}

func (a *announcements) outdate() {
	select {
	case a.outdated <- struct{}{}:
	default:
	}
}

// followAnnouncements keeps the copy fresh, and starts on the wishes that were
// waiting for an announcement.
func (d *daemon) followAnnouncements(ctx context.Context) {
	for {
		select {
		case <-d.heard.outdated:
		case <-ctx.Done():
			return
		}
		all, took, err := d.driver.Announcements()
		if err != nil {
			return
		}
		offers := merged.Merge(all)
		d.heard.offers.Store(&offers)
		d.listed.Raise()
		d.resolveWishes()
		select {
		case <-time.After(min(mergeRest*took, longestRest)):
		case <-ctx.Done():
		}
	}
}

func (d *daemon) resolveWishes() {
	for _, listing := range d.library.Resolve(d.catalog().find) {
		if err := d.streams.Listen(listing, true); err != nil {
			d.log.Warn("cannot listen to a stream", zap.String("name", listing.Name), zap.Error(err))
		}
	}
}

// A catalog is every announcement of each ID: this node's own, and then its
// peers' in the order in which they were heard.
type catalog map[wire.ShareID][]wire.Listing

func (d *daemon) catalog() catalog {
	c := catalog{}
	for _, l := range d.own() {
		c[l.ID] = append(c[l.ID], l)
	}
	for _, o := range d.heard.get() {
		// A stream that has just been withdrawn is still served.
		if l := o.Listing; !l.Hidden || l.Kind == wire.Stream && l.Name != "" {
			c[l.ID] = append(c[l.ID], l)
		}
	}
	return c
}

// find returns the announcement with the name that a user chose, or else the first.
func (c catalog) find(id wire.ShareID, name string) (wire.Listing, bool) {
	for _, l := range c[id] {
		if l.Name == name {
			return l, true
		}
	}
	if len(c[id]) == 0 {
		return wire.Listing{}, false
	}
	return c[id][0], true
}

// own returns what this node announces by name.
func (d *daemon) own() (listings []wire.Listing) {
	for _, s := range d.library.List() {
		if s.Known {
			listings = append(listings, s.Listing)
		}
	}
	for _, s := range d.streams.List() {
		if s.Own {
			listings = append(listings, s.Listing)
		}
	}
	return listings
}

// obtainable returns what a peer offers or this node holds whole, for the inbox.
func (d *daemon) obtainable() (listings []wire.Listing, changed <-chan struct{}) {
	changed = d.listed.Next()
	for _, l := range d.own() {
		if l.Complete {
			listings = append(listings, l)
		}
	}
	for _, o := range d.heard.get() {
		listings = append(listings, o.Listing)
	}
	return listings, changed
}

func (d *daemon) Offers(context.Context) ([]api.Offer, <-chan struct{}, error) {
	type key struct {
		id   wire.ShareID
		name string
	}
	changed := d.listed.Next()
	var offers []api.Offer
	index, complete := map[key]int{}, map[wire.ShareID]bool{}
	for _, l := range d.own() {
		index[key{l.ID, l.Name}], complete[l.ID] = len(offers), l.Complete
		offers = append(offers, offerOf(l, nil, l.Complete))
	}
	for _, o := range d.heard.get() {
		l := o.Listing
		if i, ours := index[key{l.ID, l.Name}]; ours {
			offers[i].Holders = o.Holders
		} else if !l.Hidden {
			offers = append(offers, offerOf(l, o.Holders, complete[l.ID]))
		}
	}
	return offers, changed, nil
}

func offerOf(l wire.Listing, holders []string, complete bool) api.Offer {
	o := api.Offer{
		ID: api.ID(l.ID), Name: api.Name(l.Name), Kind: kinds[l.Kind], Size: int64(l.Size),
		Holders: holders, Complete: complete, Ended: l.Kind == wire.Stream && l.Modified != 0,
	}
	if l.Shared != 0 {
		o.Shared = time.Unix(0, l.Shared)
	}
	return o
}
