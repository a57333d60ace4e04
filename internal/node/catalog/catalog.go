// Package catalog merges announcements into a list of what is on offer.
package catalog

import (
	"cmp"
	"slices"

	"swapcast/internal/engine"
	"swapcast/wire"
)

// An Offer is a share that peers announce under one name.
type Offer struct {
	Listing wire.Listing // This is as first heard, and Complete if any holder has all of it.
	Holders []string
}

// Merge returns one offer for each distinct ID and name, the first heard first.
func Merge(all []engine.Announcement) (offers []Offer) {
	type key struct {
		id   wire.ShareID
		name string
	}
	slices.SortStableFunc(all, func(a, b engine.Announcement) int {
		return cmp.Or(cmp.Compare(a.Heard, b.Heard), cmp.Compare(a.Listing.ID.Tag(), b.Listing.ID.Tag()))
	})
	index := map[key]int{}
	for _, a := range all {
		k := key{a.Listing.ID, a.Listing.Name}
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
