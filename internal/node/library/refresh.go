package library

import (
	"context"
	"time"

	"go.uber.org/zap"

	"swapcast/coding"
	"swapcast/internal/engine"
	"swapcast/store"
	"swapcast/wire"
)

const (
	// reviewInterval is how soon a paused wish notices that there is room.
	reviewInterval = time.Second
	// An import changes every share that overlaps it, piece by piece. Resting
	// between refreshes keeps them to a small part of the loop's time.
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

func restAfter(took time.Duration) time.Duration { return min(max(minRest, restFactor*took), maxRest) }

// Restore makes the next refresh tell the engine of every share.
func (l *Library) Restore() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, sh := range l.shares {
		sh.stale = true
	}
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
	known := make([]map[uint32][2]uint64, len(stale))
	for i, sh := range stale {
		known[i] = l.symbolsOnHand(sh.id)
	}
	defer l.listed.Raise()
	defer l.progress.Raise()
	return l.driver.Do(func(now time.Time, e *engine.Engine) {
		for i, sh := range stale {
			l.tell(now, e, sh, known[i])
		}
	})
}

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
			sh.stale, stale = false, append(stale, sh)
		}
	}
	return stale
}

// tell runs on the loop. A snapshot taken any earlier could undo a chunk that
// the engine has heard of since.
func (l *Library) tell(now time.Time, e *engine.Engine, sh *share, known map[uint32][2]uint64) {
	st, err := l.store.State(sh.id)
	if err != nil || st.Label.Note == noteUnannounced {
		return
	}
	symbols := make([]uint8, st.Chunks)
	for i := range symbols {
		if length := st.Length(uint32(i)); length > 0 {
			symbols[i] = uint8(coding.Symbols(length))
		}
	}
	free := st.Meta
	if st.Label.Hidden {
		free = st.Chunks // times belong to the manifest, in all but the ID
	}

	l.mu.Lock()
	defer l.mu.Unlock()
	before := sh.refusal
	sh.refusal = e.SetShare(now, engine.Share{
		Listing: listingOf(st.Info), Listed: st.HasRoot && st.Err == nil, Fetched: st.Label.Fetched,
		Symbols: symbols, Uncounted: !st.HasManifest, Held: st.Held, Known: known, Free: free, Want: sh.want(st.Info),
	})
	if sh.refusal == nil {
		sh.state, l.tags[wire.ShareID(sh.id).Tag()] = st, sh
	} else if before == nil {
		l.log.Warn("cannot trade a share", named(st.Info), zap.Error(sh.refusal))
	}
	l.noteWhole(sh, st.Info)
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
	if sh.whole = in.Complete; sh.whole && in.Label.Fetched && !in.Label.Hidden {
		l.log.Info("fetched", named(in), zap.Int64("bytes", in.Size))
	}
	l.listed.Raise()
}
