// Package catalog says what is on offer. It is the one place where the peers'
// announcements are merged, with each other and with the node's own.
package catalog

import (
	"cmp"
	"math"
	"slices"

	"swapcast/internal/engine"
	"swapcast/wire"
)

// An Offer is a share that peers announce under one name.
type Offer struct {
	Listing wire.Listing // This is as first heard, and Complete if any holder has all of it.
	Holders []string
}

// A key tells offers apart, since holders may disagree about a share's name.
type key struct {
	id   wire.ShareID
	name string
}

func keyOf(l wire.Listing) key { return key{l.ID, l.Name} }

// Merge returns one offer for each distinct ID and name, the first heard first.
// It reorders its argument.
func Merge(all []engine.Announcement) (offers []Offer) {
	slices.SortStableFunc(all, func(a, b engine.Announcement) int {
		return cmp.Or(cmp.Compare(a.Heard, b.Heard), cmp.Compare(a.Listing.ID.Tag(), b.Listing.ID.Tag()))
	})
	index := map[key]int{}
	for _, a := range all {
		k := keyOf(a.Listing)
		if _, seen := index[k]; !seen {
			index[k] = len(offers)
			offers = append(offers, Offer{Listing: a.Listing})
		}
		o := &offers[index[k]]
		o.Holders = append(o.Holders, a.Holder)
		o.Listing.Complete = o.Listing.Complete || a.Listing.Complete
		// Sharing an old version again makes it the newest.
		o.Listing.Shared = max(o.Listing.Shared, a.Listing.Shared)
	}
	return offers
}

// A Catalog is what is on offer at one moment. Its methods change nothing.
type Catalog struct {
	Own   []wire.Listing // This node announces these by name.
	Heard []Offer        // The peers announce these, as Merge returns them.
}

// An Entry is an offer as users see it. Its holders never include this node.
type Entry struct {
	Offer
	HeldWhole bool // This node has all of the share, under whichever name.
}

// Entries returns each distinct ID and name that is not hidden, this node's own first.
func (c Catalog) Entries() (entries []Entry) {
	own := map[key]int{}
	whole := map[wire.ShareID]bool{}
	for _, l := range c.Own {
		own[keyOf(l)] = len(entries)
		whole[l.ID] = l.Complete
		entries = append(entries, Entry{Offer{Listing: l}, l.Complete})
	}
	for _, o := range c.Heard {
		if i, ours := own[keyOf(o.Listing)]; ours {
			entries[i].Holders = o.Holders
		} else if !o.Listing.Hidden {
			entries = append(entries, Entry{o, whole[o.Listing.ID]})
		}
	}
	return entries
}

// Obtainable returns what this node holds whole, and whatever a peer announces.
func (c Catalog) Obtainable() (listings []wire.Listing) {
	for _, l := range c.Own {
		if l.Complete {
			listings = append(listings, l)
		}
	}
	for _, o := range c.Heard {
		listings = append(listings, o.Listing)
	}
	return listings
}

// NextDate returns the date for a version of name that is shared now. That is
// later than every obtainable version, even if this host's clock was never set.
func (c Catalog) NextDate(name string, now int64) int64 {
	date := now
	for _, l := range c.Obtainable() {
		if l.Name == name && l.Shared < math.MaxInt64 {
			date = max(date, l.Shared+1)
		}
	}
	return date
}

// Announced returns the first listing heard of each share that a peer announces openly.
func (c Catalog) Announced() map[wire.ShareID]wire.Listing {
	first := map[wire.ShareID]wire.Listing{}
	for _, o := range slices.Backward(c.Heard) {
		if !o.Listing.Hidden {
			first[o.Listing.ID] = o.Listing
		}
	}
	return first
}

// PublishedStreams returns the streams that a peer publishes.
func (c Catalog) PublishedStreams() map[wire.ShareID]bool {
	published := map[wire.ShareID]bool{}
	for _, o := range c.Heard {
		if fromPublisher(o.Listing) {
			published[o.Listing.ID] = true
		}
	}
	return published
}

// fromPublisher tells a stream's publisher from its listeners, who give it no name.
func fromPublisher(l wire.Listing) bool { return l.Kind == wire.Stream && l.Name != "" }

// An Index has the listings that can be wished for, by ID. This node's own come
// first, and then its peers' in the order in which they were heard.
type Index map[wire.ShareID][]wire.Listing

// Index prepares the catalog for many look-ups.
func (c Catalog) Index() Index {
	index := Index{}
	for _, l := range c.Own {
		index[l.ID] = append(index[l.ID], l)
	}
	for _, o := range c.Heard {
		// A stream that has just been withdrawn is hidden, but still served.
		if l := o.Listing; !l.Hidden || fromPublisher(l) {
			index[l.ID] = append(index[l.ID], l)
		}
	}
	return index
}

// Find returns a share's listing with the name that a user chose, or else its first.
func (index Index) Find(id wire.ShareID, name string) (wire.Listing, bool) {
	listings := index[id]
	if len(listings) == 0 {
		return wire.Listing{}, false
	}
	for _, l := range listings {
		if l.Name == name {
			return l, true
		}
	}
	return listings[0], true
}
