package library

import (
	"context"
	"errors"
	"io/fs"
	"time"

	"go.uber.org/zap"

	"swapcast/internal/node/fault"
	"swapcast/store"
	"swapcast/wire"
)

// A share that lives in place is served from a user's files. It gets there by an import,
// or by a wish with a place, an export to that place, and then Place.

const (
	// recheckInterval is how soon a change to a user's file shows if nobody reads that.
	recheckInterval = 3 * time.Second
	// With many files it takes longer, so that rechecks take one part in recheckRest of the time.
	recheckRest = 200
)

// Place has a share served from the files to which the caller has exported it, and frees its
// copy in the store. One that is served whole from other files stays there. It fails with
// [fault.ErrNotInPlace] if the files cannot be served, and the share then stays where it was.
func (l *Library) Place(ctx context.Context, id wire.ShareID, at store.Place) error {
	in, err := l.store.Info(store.ID(id))
	if err != nil {
		return explain(err)
	}
	isSettled := in.Place != store.Place{} && !in.Unsettled && in.PlaceErr == nil
	if !isSettled {
		if err := l.store.Place(ctx, in.ID, at); err != nil {
			return explainPlace(err)
		}
		l.log.Info("serving in place", named(in), zap.String("path", at.Path))
	}
	l.dropReplaced(in, at)
	return l.refresh()
}

// dropReplaced removes the shares that lived at a place before the given one was put there.
// A later version that is on its way there stays.
func (l *Library) dropReplaced(placed store.Info, at store.Place) {
	for _, in := range l.store.List() {
		isComing := in.Unsettled && in.Label.Shared > placed.Label.Shared
		if in.ID == placed.ID || in.Place.Path != at.Path || isComing {
			continue
		}
		l.log.Info("dropping a share, whose files hold another version now", named(in), zap.String("path", at.Path))
		if err := l.Remove(wire.ShareID(in.ID)); err != nil && !errors.Is(err, fault.ErrNotFound) {
			l.log.Warn("cannot drop an old version", named(in), zap.Error(err))
		}
	}
}

// recheckPlaces looks at the users' files from time to time, until ctx ends.
func (l *Library) recheckPlaces(ctx context.Context) {
	// One long recheck that has read changed files says nothing of the next.
	var lastTook time.Duration
	for ctx.Err() == nil {
		began := time.Now()
		if err := l.store.Recheck(ctx); err != nil && ctx.Err() == nil {
			l.log.Warn("cannot check the files that are served in place", zap.Error(err))
		}
		took := time.Since(began)
		pause(ctx, max(recheckInterval, recheckRest*min(took, lastTook)))
		lastTook = took
	}
}

// waitsForPlace reports whether a share's content must not be fetched just now. What a user
// has changed or deleted would otherwise come back as a copy. The caller holds Library.mu.
func (sh *share) waitsForPlace(in store.Info) bool {
	livesInPlace := in.Place != store.Place{} && !in.Receiving
	return sh.destination != store.Place{} || livesInPlace && sh.exports == 0
}

// notePlace logs the changes to what placeErr says. The caller holds l.mu.
func (l *Library) notePlace(sh *share, in store.Info) {
	var trouble string
	if err := placeErr(in); err != nil {
		trouble = err.Error()
	}
	switch {
	case trouble == sh.placeTrouble:
	case trouble != "":
		l.log.Warn("a file is no longer served", named(in), zap.String("why", trouble))
	case in.Complete:
		l.log.Info("serving all of a share again", named(in))
	}
	sh.placeTrouble = trouble
}

// placeOf returns the path from which a share is served, or "" if it is a copy.
func placeOf(in store.Info) string {
	if in.Complete && in.PlaceErr != nil {
		return "" // It has been fetched again.
	}
	return in.Place.Path
}

// placeErr says which of a user's files a share has lost, if it has lost any.
func placeErr(in store.Info) error {
	if in.Complete {
		return nil
	}
	return in.PlaceErr
}

// explainPlace is explain for an attempt to serve from a user's files.
func explainPlace(err error) error {
	if !errors.As(err, new(*store.PlaceError)) {
		return explain(err)
	}
	fix := "check the file, and try again"
	switch {
	case errors.Is(err, fs.ErrPermission):
		fix = "let everyone read it and pass through the folders above it, or run a peerd of your own"
	case errors.Is(err, fs.ErrNotExist):
		fix = "peerd does not see it, as the system service does not see your /tmp, so choose another folder"
	case errors.Is(err, store.ErrChanged):
		fix = "try again once nothing writes to it"
	}
	return fault.Errorf(fault.ErrNotInPlace, "%v; %s", err, fix)
}
