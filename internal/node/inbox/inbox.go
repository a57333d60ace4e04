// Package inbox fetches the shares that a node follows into a folder, unattended.
//
// Each appears whole or not at all. A newer share of the same name replaces
// what the inbox wrote, but nothing that someone else has put there or changed.
// A name only ever moves on to a newer version, so peers that still offer an old
// one cannot bring it back.
package inbox

import (
	"context"
	"sync"

	"go.uber.org/zap"

	"swapcast/internal/node/library"
	"swapcast/internal/node/wakeup"
	"swapcast/internal/tree"
	"swapcast/store"
	"swapcast/wire"
)

// maxJobs is how many names are fetched at once. The others wait their turn.
const maxJobs = 256

// Shares is the part of a [library.Library] that an inbox uses.
type Shares interface {
	Wish(...library.Wish) error
	Search(context.Context, library.Wish, library.Basis) (int64, error)
	Await(context.Context, wire.ShareID) error
	Export(context.Context, wire.ShareID, tree.Sink, store.Place) error
	Hashes(id wire.ShareID, entry func(store.Entry), piece func(hash []byte)) error
	Place(context.Context, wire.ShareID, store.Place) error
	Release(obsolete func(wire.Listing) bool) error
}

// Config describes an inbox.
type Config struct {
	Folder  string
	Ledger  string // This file remembers what was written.
	Follows func(name string) bool
	InPlace bool // Deliveries are served from the folder, and the store keeps no copy.
	Shares  Shares
	// Offers returns the announcements that can be had, and a channel that is
	// closed once there may be others.
	Offers func() ([]wire.Listing, <-chan struct{})
	Log    *zap.Logger
}

// An Inbox is a folder and its ledger.
type Inbox struct {
	Config
	ledger  *ledger
	writing sync.Mutex // It admits one share at a time, so that checks of free space hold.

	mu   sync.Mutex
	jobs map[string]*job
}

// A job brings one name up to one version.
type job struct {
	listing     wire.Listing
	cancel      context.CancelFunc
	hasManifest bool // With that, the store keeps what it has in common with older versions.
}

// Open reads an inbox's ledger.
func Open(c Config) (*Inbox, error) {
	l, err := openLedger(c.Ledger)
	if err != nil {
		return nil, err
	}
	return &Inbox{Config: c, ledger: l, jobs: map[string]*job{}}, nil
}

// Run keeps the folder up to date until ctx ends.
func (in *Inbox) Run(ctx context.Context) {
	var running sync.WaitGroup
	defer running.Wait()
	in.release() // The last run may have ended just before it could do this.
	in.serveEarlierInPlace(ctx)
	finished := wakeup.NewFlag()
	for {
		offers, changed := in.Offers()
		for _, listing := range in.newest(offers) {
			jobCtx, admitted := in.admit(ctx, listing)
			if !admitted {
				continue
			}
			running.Go(func() {
				in.pursue(jobCtx, listing)
				in.retire(listing.Name)
				finished.Set()
			})
		}
		select {
		case <-changed:
		case <-finished:
		case <-ctx.Done():
			return
		}
	}
}

// newest returns the latest version on offer of each name that is followed.
func (in *Inbox) newest(offers []wire.Listing) map[string]wire.Listing {
	newest := map[string]wire.Listing{}
	for _, o := range offers {
		if o.Hidden || o.Kind == wire.Stream || !in.Follows(o.Name) || tree.CheckName(o.Name) != nil {
			continue
		}
		if best, ok := newest[o.Name]; !ok || versionOf(o).after(versionOf(best)) {
			newest[o.Name] = o
		}
	}
	return newest
}

// admit makes a job for listing if it is news. A job for an older version is
// stopped first, and its end brings listing here again.
func (in *Inbox) admit(ctx context.Context, listing wire.Listing) (context.Context, bool) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if j := in.jobs[listing.Name]; j != nil {
		if versionOf(listing).after(versionOf(j.listing)) {
			j.cancel()
		}
		return nil, false
	}
	written := in.ledger.get(listing.Name).Written
	news := written == nil || versionOf(listing).after(written.version)
	if !news || len(in.jobs) == maxJobs {
		return nil, false
	}
	ctx, cancel := context.WithCancel(ctx)
	in.jobs[listing.Name] = &job{listing: listing, cancel: cancel}
	return ctx, true
}

func (in *Inbox) retire(name string) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.jobs[name].cancel()
	delete(in.jobs, name)
}

// supersede frees the older versions of a name as soon as the newest has claimed
// what it can use of them, so that the store never needs room for two.
func (in *Inbox) supersede(name string) {
	in.mu.Lock()
	in.jobs[name].hasManifest = true
	in.mu.Unlock()
	in.release()
}

// release frees the versions that a later one has overtaken.
func (in *Inbox) release() {
	if err := in.Shares.Release(in.obsolete); err != nil {
		in.Log.Warn("cannot free an old version", zap.Error(err))
	}
}

// obsolete reports whether a later version has overtaken a share, and no name needs it.
func (in *Inbox) obsolete(held wire.Listing) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	// Equal content is one share, which several names may need.
	for _, j := range in.jobs {
		if j.listing.ID == held.ID {
			return false
		}
	}
	for _, name := range in.ledger.namesOf(held.ID) {
		if j := in.jobs[name]; j == nil || !j.hasManifest {
			return false
		}
	}
	if j := in.jobs[held.Name]; j != nil && j.hasManifest && versionOf(j.listing).after(versionOf(held)) {
		return true
	}
	written := in.ledger.get(held.Name).Written
	return written != nil && written.after(versionOf(held))
}
