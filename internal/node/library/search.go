package library

import (
	"cmp"
	"context"
	"math"
	"sync"
	"time"

	"swapcast/internal/tree"
	"swapcast/store"
	"swapcast/wire"
)

// A search looks for the parts of a wished share that this host already has, and holds the wish
// back meanwhile. It reads the old files up to three times, since each step needs what the
// one before has made it worth fetching.
const (
	// stepManifest lists the old files, so that only the new parts of the manifest are fetched.
	stepManifest = 1 + iota
	// stepPieces finds whole pieces.
	stepPieces
	// stepSymbols finds symbols of the chunks that are still missing.
	stepSymbols
	// stepDone waits to ask for the rest.
	stepDone
)

const (
	// A node waits for other searchers to catch up, so that the same frames serve them all. It gives
	// them minGroupWait, and as long again as its own search has taken. That may include hours without a
	// holder, so no wait is longer than maxGroupWait. It looks every groupPoll.
	minGroupWait = 500 * time.Millisecond
	maxGroupWait = 30 * time.Second
	groupPoll    = 10 * time.Millisecond
	// wholeManifest lets a search fetch all of the root and the manifest.
	wholeManifest = math.MaxUint32
)

// Files passes old files to read, afresh each time that it is called. Read may stop early.
type Files func(read func(tree.Source) error) error

// FilesAt returns whatever can be read of the file or folder at a path.
func FilesAt(path string) Files {
	return func(read func(tree.Source) error) error {
		src, stop := tree.Pull(func(dst tree.Sink) error {
			return tree.Walk(path, dst, tree.WalkOptions{SkipUnreadable: true})
		})
		defer stop()
		return read(src)
	}
}

// A Basis says where to search, beside the latest other share of the same name.
type Basis struct {
	// Files has what is at the destination. It may be nil.
	Files Files
	// Listed, if it is set, is called once the share's manifest is held.
	Listed func()
}

type search struct {
	library *Library
	share   *share
	basis   Basis
	// earlier is the other share of the same name, or zero.
	earlier store.ID
	// shortManifest is set if the share is a file whose manifest is not worth a search.
	shortManifest bool
	// times is the search for a folder's times, or nil.
	times *search
	began time.Time
	ended chan struct{}

	// Library.mu guards the rest.

	step uint8
	// want is how many chunks of the root and the manifest may be fetched.
	want  uint32
	asked map[uint32]ask
}

func (l *Library) newSearch(basis Basis) *search {
	return &search{library: l, basis: basis, step: stepManifest, began: time.Now(), ended: make(chan struct{})}
}

// Search records a wish, and keeps it waiting until the parts that this host has are found. It
// returns their size. However it ends, the wish then goes ahead.
func (l *Library) Search(ctx context.Context, w Wish, basis Basis) (found int64, err error) {
	s := l.newSearch(basis)
	w.search = s
	for {
		err := l.Wish(w)
		running := l.searchOf(store.ID(w.Listing.ID))
		if running == s {
			defer s.end()
		}
		switch {
		case err != nil || running == nil:
			return 0, err
		case running == s:
			found, err := s.run(ctx)
			return found, explain(err)
		}
		select {
		case <-running.ended:
		case <-ctx.Done():
			return 0, context.Cause(ctx)
		}
	}
}

func (l *Library) searchOf(id store.ID) *search {
	l.mu.Lock()
	defer l.mu.Unlock()
	if sh := l.shares[id]; sh != nil {
		return sh.search
	}
	return nil
}

// searchFor returns the search that is to hold a wish back, or nil. A wish that brings none gets
// one if it is new, and the store has an earlier version.
func (l *Library) searchFor(w Wish, isNew bool) *search {
	s := w.search
	id := store.ID(w.Listing.ID)
	if s == nil && isNew && !w.ManifestOnly && !w.Unannounced && l.earlierVersion(id, w.Listing.Name) != (store.ID{}) {
		s = l.newSearch(Basis{})
	}
	if s != nil {
		s.shortManifest = w.Listing.Kind == wire.File && w.Listing.Size/store.ChunkSize*refSize < minList
	}
	return s
}

// attach makes s the search of a share, unless that has one. Times is the share with its times
// if that is new, and otherwise nil. The caller holds Library.mu.
func (s *search) attach(sh, times *share, unattended bool) {
	if sh.search != nil {
		return
	}
	l := s.library
	s.share = sh
	sh.search = s
	if times != nil && times.search == nil {
		s.times = l.newSearch(Basis{})
		s.times.step = 0
		s.times.want = wholeManifest
		s.times.attach(times, nil, false)
	}
	if unattended {
		l.unattended = append(l.unattended, s)
		l.searchQueued.Set()
	}
}

// runUnattendedSearches runs the searches that no caller is going to, until ctx ends.
func (l *Library) runUnattendedSearches(ctx context.Context) {
	var running sync.WaitGroup
	defer running.Wait()
	for {
		select {
		case <-l.searchQueued:
		case <-ctx.Done():
			return
		}
		l.mu.Lock()
		searches := l.unattended
		l.unattended = nil
		l.mu.Unlock()
		for _, s := range searches {
			running.Go(func() {
				defer s.end()
				_, _ = s.run(ctx) // Whatever is not found is fetched.
			})
		}
	}
}

// change alters what the engine knows of the search, and tells it.
func (s *search) change(f func()) {
	s.library.mu.Lock()
	f()
	s.share.stale = true
	s.library.mu.Unlock()
	_ = s.library.refresh() // If the daemon is stopping, so is the search.
}

// end lets the wish go ahead.
func (s *search) end() {
	s.endTimes()
	s.change(func() { s.share.search = nil })
	close(s.ended)
}

func (s *search) endTimes() {
	if s.times != nil {
		s.times.end()
		s.times = nil
	}
}

// run returns the bytes that it has found, apart from those that the store had.
func (s *search) run(ctx context.Context) (found int64, err error) {
	l := s.library
	id := s.share.id
	before, err := l.store.Info(id)
	if err != nil || before.Complete {
		return 0, err
	}
	s.earlier = l.earlierVersion(id, before.Label.Name)
	if !before.HasManifest {
		err = s.findManifest(ctx)
	}
	s.endTimes()
	s.change(func() { s.want = wholeManifest })
	if err != nil {
		return 0, err
	}
	listed, err := l.await(ctx, id, hasManifest)
	if err == nil {
		err = l.awaitDestination(ctx, id)
	}
	if err != nil {
		return 0, err
	}
	if s.basis.Listed != nil {
		s.basis.Listed()
	}
	err = s.findContent(ctx)
	s.advance(ctx, stepDone)
	after, infoErr := l.store.Info(id)
	inSymbols := s.share.foundBytes()
	l.reused.Add(max(0, after.Have-before.Have) + inSymbols)
	return max(0, listed.Missing-after.Missing) + inSymbols, cmp.Or(err, infoErr, context.Cause(ctx))
}

// advance begins a step, once the peers that search for the same share have come as far.
func (s *search) advance(ctx context.Context, step uint8) {
	s.change(func() { s.step = step })
	until := time.Now().Add(min(minGroupWait+time.Since(s.began), maxGroupWait))
	for ctx.Err() == nil && time.Now().Before(until) && s.library.network.SearchersBefore(s.share.tag(), step) {
		pause(ctx, groupPoll)
	}
}

// earlierVersion returns the whole share that was last shared under a name, other than
// the given one. It returns zero if there is none.
func (l *Library) earlierVersion(id store.ID, name string) store.ID {
	var latest store.Info
	for _, in := range l.store.List() {
		other := in.ID != id && in.Complete && !in.Label.Hidden && in.Label.Name == name
		if other && (!latest.Complete || in.Label.Shared > latest.Label.Shared) {
			latest = in
		}
	}
	return latest.ID
}

// Reused returns the bytes that searches have found on this host since the start.
func (l *Library) Reused() int64 { return l.reused.Load() }
