package library

import (
	"errors"
	"fmt"
	"time"

	"github.com/dustin/go-humanize"
	"go.uber.org/zap"

	"swapcast/store"
)

// faultPause is how long a wish rests after a failed write. Only another write
// can show that a disk takes them again.
const faultPause = 3 * time.Second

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
			sh.resume, sh.stale = time.Time{}, true
		}
		switch {
		case in.Complete || !in.HasManifest || in.Err != nil || implausibleTimes(in):
			sh.admitted, sh.shortfall = false, ""
		case sh.admitted:
			promised += in.Missing
		case sh.resume.IsZero():
			waiting = append(waiting, in)
		}
	}
	for _, in := range waiting {
		sh, room := l.shares[in.ID], max(0, usage.Room()-promised)
		// Where the disk will not say how much it has, a write will.
		if in.Missing <= room || err != nil {
			sh.admitted, sh.shortfall, sh.stale = true, "", true
			promised += in.Missing
			continue
		}
		why := shortfall(in.Missing, room, usage)
		if sh.shortfall == "" {
			l.log.Warn("a wish waits for room", named(in), zap.String("why", why))
		}
		sh.shortfall = why
	}
}

func shortfall(missing, room int64, usage store.Usage) string {
	where, fix := "the store's disk has", "free some space, or remove a share"
	if usage.Room() < usage.Free {
		where, fix = "store_limit leaves", "remove a share, or raise the limit"
	}
	return fmt.Sprintf("it needs %s more, and %s room for %s; %s",
		humanize.IBytes(uint64(missing)), where, humanize.IBytes(uint64(room)), fix)
}

// noteWrite pauses a wish whose chunk could not be stored, and forgets the fault
// once one could.
func (l *Library) noteWrite(sh *share, in store.Info, err error) {
	for _, harmless := range []error{store.ErrMismatch, store.ErrNotHeld, store.ErrInvalid, store.ErrUnknown, store.ErrClosed} {
		if errors.Is(err, harmless) {
			return
		}
	}
	l.mu.Lock()
	before := sh.writeErr
	if sh.writeErr = explain(err); err == nil {
		l.noteWhole(sh, in)
	} else {
		sh.resume, sh.admitted, sh.stale = time.Now().Add(faultPause), false, true
	}
	l.mu.Unlock()
	if err == nil {
		return
	}
	if before == nil {
		l.log.Warn("a wish is paused until its chunks can be stored", named(in), zap.Error(err))
	}
	_ = l.refresh() // or the engine would fetch the same chunk again at once
}
