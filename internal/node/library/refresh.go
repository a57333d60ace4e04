package library

import (
	"context"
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
	return l.refresh()
}

// Run follows the store's changes until ctx ends.
func (l *Library) Run(ctx context.Context) {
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
		select {
		case <-time.After(restAfter(time.Since(began))):
		case <-ctx.Done():
		}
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
	onHand := make([]map[uint32]symbolSet, len(shares))
	for i, sh := range shares {
		onHand[i] = l.symbolsOnHand(sh.id)
	}
	var told []*share
	refusals, err := l.network.SetShares(func() (descriptions []engine.Share) {
		for i, sh := range shares {
			st, err := l.snapshot(sh.id)
			if err != nil || st.Label.Note == noteUnannounced {
				continue
			}
			want := l.adopt(sh, st)
			descriptions = append(descriptions, describe(st, onHand[i], want))
			told = append(told, sh)
		}
		return descriptions
	})
	for i, refusal := range refusals {
		l.noteAnswer(told[i], refusal)
	}
	return err
}

// describe returns a share as the engine is to see it.
func describe(st *store.State, onHand map[uint32]symbolSet, want uint32) engine.Share {
	symbols := make([]uint8, st.Chunks)
	for i := range symbols {
		if length := st.Length(uint32(i)); length > 0 {
			symbols[i] = uint8(coding.Symbols(length))
		}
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
		Want:      want,
	}
}

// adopt makes st the share's state, and returns how many of its chunks are wanted.
// The share takes its tag at once if that is free, because the engine may ask
// for a chunk before the library has heard its answer.
func (l *Library) adopt(sh *share, st *store.State) (want uint32) {
	l.mu.Lock()
	defer l.mu.Unlock()
	sh.state = st
	if l.tags[sh.tag()] == nil {
		l.tags[sh.tag()] = sh
	}
	l.noteWhole(sh, st.Info)
	return sh.want(st.Info)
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
	if sh.whole && in.Label.Fetched && !in.Label.Hidden {
		l.log.Info("fetched", named(in), zap.Int64("bytes", in.Size))
	}
	l.listed.Raise()
}
