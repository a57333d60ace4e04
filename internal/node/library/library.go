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
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"swapcast/internal/engine"
	"swapcast/internal/node/delta"
	"swapcast/internal/node/fault"
	"swapcast/internal/node/ident"
	"swapcast/internal/node/wakeup"
	"swapcast/store"
	"swapcast/wire"
)

// These are the notes in a share's label. One that a user shared or asked for has none.
const (
	noteUnannounced = "unannounced" // Only the ID of this wish is known.
	noteUnattended  = "unattended"  // The inbox wished for it, and may drop it.
)

// Network is what a library needs of the engines that trade its shares. Its
// methods are those of [driver.Pool].
type Network interface {
	SetShares(describe func() []engine.Share) (refusals []error, err error)
	RemoveShare(wire.ShareID) error
	Forget(wire.Tag)
	Supplied(wire.Tag) bool
	Announced(wire.Tag) bool
	SearchersBefore(tag wire.Tag, step uint8) bool
}

// A Library is safe for concurrent use. None of its code runs on the network loop.
type Library struct {
	store    *store.Store
	snapshot func(store.ID) (*store.State, error) // It is the store's State, which a test can hold up.
	dir      string
	dates    dates
	network  Network
	log      *zap.Logger
	listed   *wakeup.Signal // It is raised when List has a different answer, progress aside.
	progress wakeup.Signal  // It is raised when a share has gained or lost something.

	becameWhole  wakeup.Flag // A share may need its outline.
	searchQueued wakeup.Flag // There is a search in unattended.
	destined     wakeup.Flag // A wish with a place has its manifest.
	turns        turns
	reused       atomic.Int64

	// The locks are taken in the order in which they appear.

	editing   sync.Mutex // It allows one change to the shares and their labels at a time.
	outlining sync.Mutex // It allows work on one outline at a time, and guards each outlinedUpTo.
	telling   sync.Mutex // It allows one message to the engine at a time.

	mu     sync.Mutex // It is never held while waiting for the store or the engine.
	shares map[store.ID]*share
	tags   map[wire.Tag]*share // These are the shares that the engine may ask about.
	// sumsTags has the same shares, by the tags of their sums.
	sumsTags map[wire.Tag]*share
	// unattended has the searches that have yet to be run, and that no caller will.
	unattended []*search
}

// A share is what is remembered only while the daemon runs. Library.mu guards it.
type share struct {
	id    store.ID
	stale bool         // The engine has yet to hear of a change.
	state *store.State // The engine was last told this.
	whole bool         // It was complete when last looked at.

	manifestOnly bool // The latest wish asked for no content.
	exports      int  // So many are under way, and any of them overrides manifestOnly.

	destination  store.Place // It is to be received there, and waits until that is prepared.
	preparing    bool        // That is under way.
	noRoom       string      // This says why it waits for room there.
	placeTrouble string      // This was last logged of the files that it is served from.

	admitted  bool      // There was room for its content.
	shortfall string    // This says why there is no room.
	writeErr  error     // The latest write failed with this.
	resume    time.Time // Writing is tried again then. It is zero once that time has come.
	refusal   error     // The engine would not take the share, for this reason.

	outline      delta.Outline
	outlined     bool   // The outline is whole.
	outlinedUpTo uint32 // It is whole below this chunk.
	unreadable   bool   // Work on it has met a chunk that cannot be read.
	plain        bool   // A compressed form has disagreed with it.

	search      *search      // It holds the wish back, or is nil.
	found       *delta.Found // It never changes, and has a lock of its own.
	rootSymbols uint8        // A peer's sums have stated this length for the root.
}

func (sh *share) tag() wire.Tag { return wire.ShareID(sh.id).Tag() }

// New returns the library of the shares in s, whose folder is dir. It raises
// listed whenever one comes, goes, is renamed or becomes complete.
func New(s *store.Store, dir string, network Network, listed *wakeup.Signal, log *zap.Logger) *Library {
	l := &Library{
		store:        s,
		snapshot:     s.State,
		dates:        dates(filepath.Join(dir, datesFile)),
		dir:          dir,
		network:      network,
		becameWhole:  wakeup.NewFlag(),
		searchQueued: wakeup.NewFlag(),
		destined:     wakeup.NewFlag(),
		turns:        newTurns(),
		sumsTags:     map[wire.Tag]*share{},
		log:          log,
		listed:       listed,
		shares:       map[store.ID]*share{},
		tags:         map[wire.Tag]*share{},
	}
	for _, in := range s.List() {
		l.track(in.ID, func(sh *share) { sh.whole = in.Complete })
	}
	return l
}

// A Share is something that the library holds or wishes for.
type Share struct {
	wire.Listing      // Its Kind and Size are zero unless Known is set.
	Known        bool // The root is held.
	Have         int64
	Reason       string // This says why this node is not fetching it, if it is not.
	Place        string // It is served from this path, or else from the store.
	PlaceErr     error  // This says which file there it has lost, if any.
	Unsettled    bool   // Some of it is in a hidden folder beside that path.
	Searching    bool   // Its wish is waiting for a search of old files.
}

// List returns every share but the hidden ones, in the order of their IDs.
func (l *Library) List() []Share {
	infos := l.store.List()
	l.mu.Lock()
	defer l.mu.Unlock()
	var shares []Share
	for _, in := range infos {
		if sh := l.shares[in.ID]; sh != nil && !in.Label.Hidden {
			shares = append(shares, Share{
				Listing: listingOf(in), Known: in.HasRoot, Have: in.Have, Reason: sh.reason(in),
				Place: placeOf(in), PlaceErr: placeErr(in), Unsettled: in.Unsettled, Searching: sh.isSearching(in),
			})
		}
	}
	return shares
}

// reason says what keeps this node from fetching or trading a share, if anything does.
func (sh *share) reason(in store.Info) string {
	switch {
	case sh.refusal != nil:
		return sh.refusal.Error()
	case sh.noRoom != "":
		return sh.noRoom
	case in.Complete:
		return ""
	case in.Err != nil:
		return in.Err.Error() + "; remove it, and ask its owner to share it afresh"
	case in.PlaceErr != nil && sh.waitsForPlace(in):
		return whyNotServed(in)
	case sh.writeErr != nil:
		return whyNotReceived(sh.writeErr)
	case in.LostManifest:
		return "its list of contents was damaged on disk, and no space is freed until a peer supplies it; " +
			"if none does, share the original again or remove it"
	case in.HasManifest && sh.heldBack():
		return "only its manifest is wished for; get it again to fetch the rest"
	}
	return sh.shortfall
}

// isSearching reports whether a search holds back all that could be fetched.
func (sh *share) isSearching(in store.Info) bool {
	return sh.search != nil && !in.Complete && (in.HasManifest || sh.search.want == 0)
}

// heldBack reports whether nobody wants the content yet.
func (sh *share) heldBack() bool { return sh.manifestOnly && sh.exports == 0 }

func listingOf(in store.Info) wire.Listing {
	l := wire.Listing{
		ID:         wire.ShareID(in.ID),
		Name:       in.Label.Name,
		Size:       uint64(in.Size),
		Modified:   in.Label.Modified,
		Shared:     in.Label.Shared,
		Times:      wire.ShareID(in.Label.Times),
		Executable: in.Label.Executable,
		Hidden:     in.Label.Hidden,
		Complete:   in.Complete,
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
	sh := l.tracked(id)
	sh.stale = true
	if change != nil {
		change(sh)
	}
}

// tracked returns the record of a share, which it makes if need be. The caller holds l.mu.
func (l *Library) tracked(id store.ID) *share {
	if l.shares[id] == nil {
		l.shares[id] = &share{id: id, found: delta.NewFound(filepath.Join(l.dir, foundDir, id.String()))}
	}
	return l.shares[id]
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
