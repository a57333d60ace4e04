package node

import (
	"context"
	"time"

	"go.uber.org/zap"

	"swapcast/internal/node/catalog"
	"swapcast/wire"
)

// Copying every catalog takes the network loop a while in a large group, and a
// peer can change its own at any rate. So a rest follows each copy.
const (
	// copyRestFactor is how many times as long as the copy the rest is. It leaves
	// the loop about 94% of its time.
	copyRestFactor = 16
	// maxCopyRest bounds the rest after a copy during which the process was stopped.
	maxCopyRest = 5 * time.Second
)

// Offers lists every distinct pair of ID and name that this node holds or has
// heard announced, and no hidden share. The node's own come first, and the rest
// in the order in which they were heard. The channel is closed once the list may
// have changed.
func (n *Node) Offers(context.Context) (offers []Offer, changed <-chan struct{}, err error) {
	changed = n.listed.Next()
	for _, e := range n.catalog().Entries() {
		offers = append(offers, offerOf(e))
	}
	return offers, changed, nil
}

func offerOf(e catalog.Entry) Offer {
	l := e.Listing
	o := Offer{
		ID:       ID(l.ID),
		Name:     Name(l.Name),
		Kind:     kinds[l.Kind],
		Size:     int64(l.Size),
		Holders:  e.Holders,
		Complete: e.HeldWhole,
		Ended:    l.Kind == wire.Stream && l.Modified != 0,
	}
	if l.Shared != 0 {
		o.Shared = time.Unix(0, l.Shared)
	}
	return o
}

// obtainable returns what the inbox can choose from, and a channel that is closed
// once that may have changed.
func (n *Node) obtainable() ([]wire.Listing, <-chan struct{}) {
	changed := n.listed.Next()
	return n.catalog().Obtainable(), changed
}

// peersCatalog returns what the peers offer, without this node's own shares.
func (n *Node) peersCatalog() catalog.Catalog {
	return catalog.Catalog{Heard: *n.heard.Load()}
}

// catalog returns what the peers offer and what this node announces by name.
func (n *Node) catalog() catalog.Catalog {
	c := n.peersCatalog()
	for _, s := range n.library.List() {
		if s.Known {
			c.Own = append(c.Own, s.Listing)
		}
	}
	for _, s := range n.streams.List() {
		if s.Own {
			c.Own = append(c.Own, s.Listing)
		}
	}
	return c
}

// followAnnouncements keeps the node's copy of the peers' catalogs fresh until
// ctx ends, so that reading them costs the network loop nothing.
func (n *Node) followAnnouncements(ctx context.Context) {
	for {
		select {
		case <-n.heardOutdated:
		case <-ctx.Done():
			return
		}
		announcements, took, err := n.pool.Announcements()
		if err != nil {
			return
		}
		offers := catalog.Merge(announcements)
		n.heard.Store(&offers)
		n.listed.Raise()
		n.resolveWishes()
		if sleep(ctx, min(copyRestFactor*took, maxCopyRest)) != nil {
			return
		}
	}
}

// resolveWishes starts on the wishes that were waiting for an announcement.
func (n *Node) resolveWishes() {
	for _, stream := range n.library.Resolve(n.catalog().Index().Find) {
		if err := n.streams.Listen(stream, true); err != nil {
			n.log.Warn("cannot listen to a stream", zap.String("name", stream.Name), zap.Error(err))
		}
	}
}
