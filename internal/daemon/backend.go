package daemon

import (
	"context"
	"io"
	"math"
	"time"

	"swapcast/internal/api"
	"swapcast/internal/node/library"
	"swapcast/internal/tree"
	"swapcast/wire"
)

func (d *daemon) Import(_ context.Context, name string, src tree.Source) (api.Share, error) {
	listing, err := d.library.Import(name, d.stamp(name), src)
	return shareOf(listing, int64(listing.Size)), err
}

// stamp returns the time at which a name is shared now. That is later than every
// version of it on offer, even on a host whose clock has never been set.
func (d *daemon) stamp(name string) int64 {
	stamp := time.Now().UnixNano()
	listings, _ := d.obtainable()
	for _, l := range listings {
		if l.Name == name && l.Shared < math.MaxInt64 {
			stamp = max(stamp, l.Shared+1)
		}
	}
	return stamp
}

func (d *daemon) Wish(_ context.Context, wishes []api.Wish) error {
	catalog := d.catalog()
	var stored []library.Wish
	for _, w := range wishes {
		id, name := wire.ShareID(w.ID), string(w.Name)
		listing, found := catalog.find(id, name)
		if !found {
			listing = wire.Listing{ID: id, Name: name}
			defer d.heard.outdate() // in case its announcement has come meanwhile
		}
		if listing.Kind != wire.Stream {
			stored = append(stored, library.Wish{Listing: listing, Unannounced: !found, ManifestOnly: w.ManifestOnly})
		} else if err := d.streams.Listen(listing, w.FromStart); err != nil {
			return err
		}
	}
	if len(stored) == 0 {
		return nil
	}
	return d.library.Wish(stored...)
}

func (d *daemon) Absorb(ctx context.Context, id api.ID, src tree.Source) (int64, error) {
	return d.library.Absorb(ctx, wire.ShareID(id), src)
}

func (d *daemon) Export(ctx context.Context, id api.ID, dst tree.Sink) error {
	return d.library.Export(ctx, wire.ShareID(id), dst)
}

func (d *daemon) Publish(ctx context.Context, name string, src io.Reader, started func(api.Share)) error {
	return d.streams.Publish(ctx, name, src, func(l wire.Listing) { started(shareOf(l, 0)) })
}

func (d *daemon) Play(ctx context.Context, id api.ID, dst io.Writer) error {
	return d.streams.Play(ctx, wire.ShareID(id), dst)
}

func (d *daemon) Remove(_ context.Context, id api.ID) error {
	if d.streams.Remove(wire.ShareID(id)) {
		return nil
	}
	return d.library.Remove(wire.ShareID(id))
}

func (d *daemon) Verify(ctx context.Context) (api.Verification, error) {
	return d.library.Verify(ctx)
}

func shareOf(l wire.Listing, have int64) api.Share {
	return api.Share{
		ID: api.ID(l.ID), Name: api.Name(l.Name), Kind: kinds[l.Kind],
		Size: int64(l.Size), Have: have, Complete: l.Complete,
	}
}
