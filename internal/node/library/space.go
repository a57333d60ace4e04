package library

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/dustin/go-humanize"
	"go.uber.org/zap"

	"swapcast/store"
)

// writeRetryPause is how long a wish rests after a failed write. Only another write
// can show that a disk takes them again.
const writeRetryPause = 3 * time.Second

// allot lets the wishes go ahead for which there is room. Room is promised to
// one wish at a time, so that two which each fit cannot stop each other halfway.
func (l *Library) allot(now time.Time) {
	// In this order, a chunk stored in between counts twice rather than not at all.
	infos := l.store.List()
	usage, err := l.store.Usage()

	l.mu.Lock()
	defer l.mu.Unlock()
	var promised int64
	var waiting []store.Info
	for _, in := range infos {
		sh := l.shares[in.ID]
		if sh == nil {
			continue
		}
		if !sh.resume.IsZero() && now.After(sh.resume) {
			sh.resume = time.Time{}
			sh.stale = true
		}
		l.notePlace(sh, in)
		if sh.awaitsLanding(in) {
			l.destined.Set()
		}
		switch {
		case in.Complete || !in.HasManifest || in.Err != nil || implausibleTimes(in):
			sh.admitted = false
			sh.shortfall = ""
		case sh.waitsForPlace(in):
			sh.stale = sh.stale || sh.admitted
			sh.admitted = false
			sh.shortfall = ""
		case sh.admitted:
			promised += roomFor(in)
		case sh.resume.IsZero():
			waiting = append(waiting, in)
		}
	}
	for _, in := range waiting {
		sh := l.shares[in.ID]
		room := max(0, usage.Room()-promised)
		// Where the disk will not say how much it has, a write will.
		if roomFor(in) <= room || err != nil {
			sh.admitted = true
			sh.shortfall = ""
			sh.stale = true
			promised += roomFor(in)
			continue
		}
		why := shortfall(in.Missing, room, usage)
		if sh.shortfall == "" {
			l.log.Warn("a wish waits for room", named(in), zap.String("why", why))
		}
		sh.shortfall = why
	}
}

// roomFor returns how much more of the store a share is going to take.
func roomFor(in store.Info) int64 {
	if in.Receiving {
		return 0
	}
	return in.Missing
}

// shortfall tells the user why a wish does not fit.
func shortfall(missing, room int64, usage store.Usage) string {
	where := "the store's disk has"
	fix := "free some space, or remove a share"
	if usage.Room() < usage.Free {
		where = "store_limit leaves"
		fix = "remove a share, or raise the limit"
	}
	return fmt.Sprintf("it needs %s more, and %s room for %s; %s",
		humanize.IBytes(uint64(missing)), where, humanize.IBytes(uint64(room)), fix)
}

// notTheDisks are the errors of a write that say nothing about the disk.
var notTheDisks = []error{store.ErrMismatch, store.ErrNotHeld, store.ErrInvalid, store.ErrUnknown, store.ErrClosed}

// noteWrite pauses a wish whose chunk could not be stored, and forgets the failure
// once one could.
func (l *Library) noteWrite(sh *share, in store.Info, err error) {
	if slices.ContainsFunc(notTheDisks, func(other error) bool { return errors.Is(err, other) }) {
		return
	}
	l.mu.Lock()
	before := sh.writeErr
	sh.writeErr = explain(err)
	if err == nil {
		l.noteWhole(sh, in)
	} else {
		sh.resume = time.Now().Add(writeRetryPause)
		sh.admitted = false
		sh.stale = true
	}
	l.mu.Unlock()
	if err == nil {
		return
	}
	if before == nil {
		l.log.Warn("a wish is paused until its chunks can be stored", named(in), zap.Error(err))
	}
	_ = l.refresh() // Otherwise the engine would fetch the same chunk again at once.
}
