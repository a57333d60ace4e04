package library

import (
	"context"
	"sync"
	"time"

	"go.uber.org/zap"

	"swapcast/coding"
	"swapcast/internal/engine"
	"swapcast/store"
)

const (
	// reviewInterval is how soon a paused wish notices that there is room.
	reviewInterval = time.Second
	// An import changes every share that overlaps it, piece by piece. Resting
	// between refreshes keeps them to a small part of the node's time.
	// A rest is restFactor times as long as the refresh, and at least minRest.
	minRest    = 5 * time.Millisecond
	restFactor = 8
	// A refresh that a stalled disk held up must not keep every wish waiting for
	// several times as long again.
	maxRest = 2 * time.Second
)

// Start tells the engine of the shares that were in the store.
func (l *Library) Start() error {
	l.editing.Lock()
	defer l.editing.Unlock()
	l.dropOrphans()
	l.removeScraps()
	return l.refresh()
}

// Run does the library's own work until ctx ends.
func (l *Library) Run(ctx context.Context) {
	var work sync.WaitGroup
	defer work.Wait()
	work.Go(func() { l.outlineShares(ctx) })
	work.Go(func() { l.runUnattendedSearches(ctx) })
	work.Go(func() { l.receiveWishes(ctx) })
	work.Go(func() { l.recheckPlaces(ctx) })
	l.followStore(ctx)
}

func (l *Library) followStore(ctx context.Context) {
	review := time.NewTicker(reviewInterval)
	defer review.Stop()
	for {
		select {
		case <-l.store.Changed():
		case <-review.C:
		case <-ctx.Done():
			return
		}
		began := time.Now()
		if l.refresh() != nil {
			return
		}
		pause(ctx, restAfter(time.Since(began)))
	}
}

// restAfter returns how long to rest after a refresh that took so long.
func restAfter(took time.Duration) time.Duration { return min(max(minRest, restFactor*took), maxRest) }

// Restore tells a new engine of every share.
func (l *Library) Restore() {
	l.mu.Lock()
	for _, sh := range l.shares {
		sh.stale = true
	}
	l.mu.Unlock()
	_ = l.refresh() // An engine that has stopped needs none.
}

// refresh tells the engine of every stale share. It fails only if the daemon is
// stopping.
func (l *Library) refresh() error {
	l.telling.Lock()
	defer l.telling.Unlock()
	changes := l.store.Changes()
	l.allot(time.Now())
	stale := l.takeStale(changes)
	if len(stale) == 0 {
		return nil
	}
	defer l.listed.Raise()
	defer l.progress.Raise()
	return l.tell(stale)
}

// takeStale returns the shares that are stale or among the changes, and marks them fresh.
func (l *Library) takeStale(changes []store.ID) (stale []*share) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, id := range changes {
		if sh := l.shares[id]; sh != nil {
			sh.stale = true
		}
	}
	for _, sh := range l.shares {
		if sh.stale {
			sh.stale = false
			stale = append(stale, sh)
		}
	}
	return stale
}

// tell describes shares to the engine, and notes which of them it refuses.
func (l *Library) tell(shares []*share) error {
	// Finding these may take the disk, so it is done before the decoders have to wait.
	onHand := make([]map[uint32][2]uint64, len(shares))
	for i, sh := range shares {
		onHand[i] = l.symbolsOnHand(sh)
	}
	var told []*share
	refusals, err := l.network.SetShares(func() (descriptions []engine.Share) {
		var sums []engine.Share
		for i, sh := range shares {
			st, err := l.snapshot(sh.id)
			if err != nil || st.Label.Note == noteUnannounced {
				continue
			}
			description := describe(st, onHand[i])
			sums = append(sums, l.adopt(sh, st, &description))
			descriptions = append(descriptions, description)
			told = append(told, sh)
		}
		return append(descriptions, sums...)
	})
	// A share whose sums are refused merely travels whole.
	for i, refusal := range refusals[:min(len(refusals), len(told))] {
		l.noteAnswer(told[i], refusal)
	}
	return err
}

// symbolsIn returns the number of data symbols in a chunk, or zero if that is not known yet.
func symbolsIn(st *store.State, index uint32) int {
	if length := st.Length(index); length > 0 {
		return coding.Symbols(length)
	}
	return 0
}

// describe returns what the store says of a share, as the engine is to see it.
func describe(st *store.State, onHand map[uint32][2]uint64) engine.Share {
	symbols := make([]uint8, st.Chunks)
	for i := range symbols {
		symbols[i] = uint8(symbolsIn(st, uint32(i)))
	}
	free := st.Meta
	if st.Label.Hidden {
		free = st.Chunks // Times belong to the manifest, in all but the ID.
	}
	return engine.Share{
		Listing:   listingOf(st.Info),
		Listed:    st.HasRoot && st.Err == nil,
		Fetched:   st.Label.Fetched,
		Symbols:   symbols,
		Uncounted: !st.HasManifest,
		Held:      st.Held, // It reads only the snapshot, and takes no lock.
		Known:     onHand,
		Free:      free,
	}
}

// adopt makes st the share's state, adds to its description what only the library
// knows, and returns the description of its sums.
// The share takes its tag at once if that is free, because the engine may ask
// for a chunk before the library has heard its answer.
func (l *Library) adopt(sh *share, st *store.State, description *engine.Share) (sums engine.Share) {
	l.mu.Lock()
	defer l.mu.Unlock()
	sh.state = st
	if l.tags[sh.tag()] == nil {
		l.tags[sh.tag()] = sh
	}
	l.noteWhole(sh, st.Info)
	description.Want = sh.want(st.Info)
	description.Compressed = sh.compressedSymbols(st.Chunks)
	if !st.HasRoot && len(description.Known) > 0 {
		description.Symbols[0] = sh.rootSymbols
	}
	if sh.search != nil && !st.Complete {
		description.Step = sh.search.step
	}
	sums = sh.describeSums(st.Info)
	l.sumsTags[sums.Listing.ID.Tag()] = sh
	return sums
}

// noteAnswer records whether the engine took a share, which settles who has its tag.
func (l *Library) noteAnswer(sh *share, refusal error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	before := sh.refusal
	sh.refusal = refusal
	if refusal == nil {
		l.tags[sh.tag()] = sh
		return
	}
	l.releaseTag(sh)
	if before == nil {
		l.log.Warn("cannot trade a share", named(sh.state.Info), zap.Error(refusal))
	}
}

// releaseTag frees a share's tag, unless another share has it. The caller holds l.mu.
func (l *Library) releaseTag(sh *share) {
	if l.tags[sh.tag()] == sh {
		delete(l.tags, sh.tag())
	}
}

// want returns how many of a share's chunks are to be fetched just now.
func (sh *share) want(in store.Info) uint32 {
	switch {
	case in.Err != nil || !sh.resume.IsZero() || implausibleTimes(in):
		return 0
	case !in.Complete && sh.search != nil:
		return min(sh.search.want, in.Meta)
	case !in.Complete && (sh.heldBack() || !sh.admitted):
		return in.Meta
	}
	return in.Chunks
}

// noteWhole follows a share into and out of being complete. The caller holds l.mu.
func (l *Library) noteWhole(sh *share, in store.Info) {
	if in.Complete == sh.whole {
		return
	}
	sh.whole = in.Complete
	sh.unreadable = false
	l.becameWhole.Set()
	if sh.whole && in.Label.Fetched && !in.Label.Hidden {
		l.log.Info("fetched", named(in), zap.Int64("bytes", in.Size))
	}
	l.listed.Raise()
}
