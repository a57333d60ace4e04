// Package library looks after a node's files and folders. It takes them in and
// out of the store, and keeps the engine's picture of them true.
//
// The store is the only record. Whatever changes it marks a share as stale, and
// a refresh then tells the engine how that share stands, so no sequence of
// updates has to arrive complete or in order.
package library

import (
	"errors"
	"path/filepath"
	"sync"
	"time"

	"go.uber.org/zap"

	"swapcast/internal/node/driver"
	"swapcast/internal/node/fault"
	"swapcast/internal/node/ident"
	"swapcast/internal/node/wakeup"
	"swapcast/store"
	"swapcast/wire"
)

// The notes in a share's label. One that a user shared or asked for has none.
const (
	noteUnannounced = "unannounced" // a wish of which only the ID is known
	noteUnattended  = "unattended"  // wished for by the inbox, which may drop it
)

// A Library is safe for concurrent use.
type Library struct {
	store    *store.Store
	dates    dates
	driver   *driver.Driver
	log      *zap.Logger
	listed   *wakeup.Signal // List has a different answer, progress aside
	progress wakeup.Signal  // a share has gained or lost something

	// The locks are taken in the order in which they appear.

	editing sync.Mutex // one change to the shares and their labels at a time
	telling sync.Mutex // one message to the engine at a time

	mu     sync.Mutex // never held across a wait, so the loop may take it
	shares map[store.ID]*share
	tags   map[wire.Tag]*share // those that the engine knows
}

// A share is what is remembered only while the daemon runs. Library.mu guards it.
type share struct {
	id    store.ID
	stale bool         // the engine has yet to hear of a change
	state *store.State // as the engine last heard it
	whole bool

	manifestOnly bool // as the latest wish asked
	exports      int  // under way; they override manifestOnly

	admitted  bool      // there was room for its content
	shortfall string    // why there is none
	fault     error     // of the latest write
	resume    time.Time // when to try again after that; zero once it has come
	refusal   error     // from the engine
}

// New returns the library of the shares in s, whose folder is dir. It raises
// listed whenever one comes, goes, is renamed or becomes complete.
func New(s *store.Store, dir string, d *driver.Driver, listed *wakeup.Signal, log *zap.Logger) *Library {
	l := &Library{
		store: s, dates: dates(filepath.Join(dir, "dates")), driver: d, log: log, listed: listed,
		shares: map[store.ID]*share{}, tags: map[wire.Tag]*share{},
	}
	for _, in := range s.List() {
		l.shares[in.ID] = &share{id: in.ID, stale: true, whole: in.Complete}
	}
	return l
}

// A Share is something that the library holds or wishes for.
type Share struct {
	wire.Listing      // Kind and Size are zero unless Known
	Known        bool // the root is held
	Have         int64
	Reason       string // why this node is not fetching it, if it is not
}

// List returns every share but the hidden ones, in the order of their IDs.
func (l *Library) List() []Share {
	infos := l.store.List()
	l.mu.Lock()
	defer l.mu.Unlock()
	var shares []Share
	for _, in := range infos {
		if sh := l.shares[in.ID]; sh != nil && !in.Label.Hidden {
			shares = append(shares, Share{listingOf(in), in.HasRoot, in.Have, sh.reason(in)})
		}
	}
	return shares
}

func (sh *share) reason(in store.Info) string {
	switch {
	case sh.refusal != nil:
		return sh.refusal.Error()
	case in.Complete:
		return ""
	case in.Err != nil:
		return in.Err.Error() + "; remove it, and ask its owner to share it afresh"
	case sh.fault != nil:
		return sh.fault.Error()
	case in.LostManifest:
		return "its list of contents was damaged on disk, and no space is freed until a peer supplies it; " +
			"if none does, share the original again or remove it"
	case in.HasManifest && sh.heldBack():
		return "only its manifest is wished for; get it again to fetch the rest"
	}
	return sh.shortfall
}

func (sh *share) heldBack() bool { return sh.manifestOnly && sh.exports == 0 }

func listingOf(in store.Info) wire.Listing {
	l := wire.Listing{
		ID: wire.ShareID(in.ID), Name: in.Label.Name, Size: uint64(in.Size),
		Modified: in.Label.Modified, Shared: in.Label.Shared, Times: wire.ShareID(in.Label.Times),
		Executable: in.Label.Executable, Hidden: in.Label.Hidden, Complete: in.Complete,
	}
	if in.Kind == store.Folder {
		l.Kind = wire.Folder
	}
	return l
}

// track notes that a share is in the store, and has changed.
func (l *Library) track(id store.ID, change func(*share)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	sh := l.shares[id]
	if sh == nil {
		sh = &share{id: id}
		l.shares[id] = sh
	}
	if sh.stale = true; change != nil {
		change(sh)
	}
}

// explain gives an error of the store the kind by which callers know it.
func explain(err error) error {
	switch {
	case errors.Is(err, store.ErrUnknown):
		return fault.Errorf(fault.ErrNotFound, "this node neither holds the share nor wishes for it any more; get it again")
	case errors.Is(err, store.ErrCap):
		return fault.Errorf(fault.ErrNoSpace, "%v (store_limit)", err)
	case errors.Is(err, store.ErrDiskFull):
		return fault.Errorf(fault.ErrNoSpace, "%v", err)
	case errors.Is(err, store.ErrClosed):
		return fault.ErrStopping
	}
	return err
}

func named(in store.Info) zap.Field {
	return zap.String("share", ident.ID(in.ID).Short()+" "+in.Label.Name)
}
