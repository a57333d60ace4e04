package node

import (
	"context"
	"time"

	"swapcast/internal/node/library"
	"swapcast/internal/tree"
	"swapcast/wire"
)

// Import stores and announces a file or folder. It keeps nothing unless src
// ends with io.EOF. An import in place fails with [ErrNotInPlace] unless the
// node finds the same content at its origin, and the user may read it there.
func (n *Node) Import(_ context.Context, name string, src tree.Source, from Origin) (Share, error) {
	shared := n.catalog().NextDate(name, time.Now().UnixNano())
	listing, err := n.library.Import(name, shared, src, from)
	s := shareOf(listing, int64(listing.Size))
	if from.InPlace {
		s.Place = Name(from.Place.Path)
	}
	return s, err
}

// Wish records all the wishes at once, announced or not, and returns without
// waiting for any. A wish for a share that is already wished for or held
// replaces the earlier one; it never drops content.
func (n *Node) Wish(_ context.Context, wishes []Wish) error {
	announced := n.catalog().Index()
	var stored []library.Wish
	for _, w := range wishes {
		id := wire.ShareID(w.ID)
		name := string(w.Name)
		listing, found := announced.Find(id, name)
		if !found {
			listing = wire.Listing{ID: id, Name: name}
			// Its announcement may come before the wish is recorded, so look again then.
			defer n.heardOutdated.Set()
		}
		if listing.Kind != wire.Stream {
			stored = append(stored, library.Wish{Listing: listing, Unannounced: !found, ManifestOnly: w.ManifestOnly, Place: w.place()})
			continue
		}
		if err := n.streams.Listen(listing, w.FromStart); err != nil {
			return err
		}
	}
	if len(stored) == 0 {
		return nil
	}
	return n.library.Wish(stored...)
}

// Search wishes for a file or folder, and keeps the wish waiting while it looks for the share's
// parts in old files, at any offset. It calls files each time that it needs to read those, and
// returns the bytes that it has found. However it ends, the rest is then fetched.
func (n *Node) Search(ctx context.Context, w Wish, files Files) (int64, error) {
	listing, found := n.catalog().Index().Find(wire.ShareID(w.ID), string(w.Name))
	if !found || listing.Kind == wire.Stream {
		return 0, n.Wish(ctx, []Wish{w})
	}
	return n.library.Search(ctx, library.Wish{Listing: listing, Place: w.place()}, library.Basis{Files: files})
}

// Absorb waits for the manifest of a share that is wished for, then keeps
// those pieces of src that the share lacks. It returns their size in bytes.
func (n *Node) Absorb(ctx context.Context, id ID, src tree.Source) (int64, error) {
	return n.library.Absorb(ctx, wire.ShareID(id), src)
}

// Export passes a file or folder that is held or wished for to dst, verified,
// waiting for the manifest and for each piece that has yet to arrive. While
// it runs the content is fetched, even if the latest wish is ManifestOnly.
// It fails with [ErrNotFound] if the share is unknown or is removed meanwhile.
//
// Unless at is zero, dst writes there, and Place is to follow. A file that was
// received for that place comes as an entry with Received, and without content.
func (n *Node) Export(ctx context.Context, id ID, dst tree.Sink, at Place) error {
	return n.library.Export(ctx, wire.ShareID(id), dst, at)
}

// Place has a share served from the files to which it has been exported, and frees its
// copy. The shares that were served from there before are dropped. It fails with
// [ErrNotInPlace] unless the files have the share's content, and the user may read them.
func (n *Node) Place(ctx context.Context, id ID, at Place) error {
	return n.library.Place(ctx, wire.ShareID(id), at)
}

// Remove drops a share, or the wish for one, and frees what no other uses.
func (n *Node) Remove(_ context.Context, id ID) error {
	if n.streams.Remove(wire.ShareID(id)) {
		return nil
	}
	return n.library.Remove(wire.ShareID(id))
}

// Verify checks every chunk in the store and wishes for the damaged ones.
func (n *Node) Verify(ctx context.Context) (Verification, error) {
	return n.library.Verify(ctx)
}

func shareOf(l wire.Listing, have int64) Share {
	return Share{
		ID:       ID(l.ID),
		Name:     Name(l.Name),
		Kind:     kinds[l.Kind],
		Size:     int64(l.Size),
		Have:     have,
		Complete: l.Complete,
	}
}
