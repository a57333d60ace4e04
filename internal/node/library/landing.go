package library

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"sync"
	"time"

	"github.com/dustin/go-humanize"
	"go.uber.org/zap"

	"swapcast/internal/tree"
	"swapcast/store"
)

// roomPoll is how often a wish that waits for room at its destination looks for that.
const roomPoll = time.Second

// receiveWishes has each wish with a place received there once its manifest is held,
// until ctx ends.
func (l *Library) receiveWishes(ctx context.Context) {
	var running sync.WaitGroup
	defer running.Wait()
	for {
		select {
		case <-l.destined:
		case <-ctx.Done():
			return
		}
		infos := l.store.List()
		l.mu.Lock()
		for _, in := range infos {
			if sh := l.shares[in.ID]; sh != nil && sh.awaitsLanding(in) {
				at := sh.destination
				sh.preparing = true
				running.Go(func() { l.receive(ctx, sh, in, at) })
			}
		}
		l.mu.Unlock()
	}
}

// awaitsLanding reports whether it is time to prepare a share's destination.
// The caller holds Library.mu.
func (sh *share) awaitsLanding(in store.Info) bool {
	return sh.destination != (store.Place{}) && in.HasManifest && !sh.preparing
}

// receive prepares a destination, and lets the wish go ahead. Where the store may not or
// cannot write there, the share comes by way of the store.
func (l *Library) receive(ctx context.Context, sh *share, in store.Info, at store.Place) {
	err := l.store.Receive(ctx, sh.id, at)
	// The store may be on the same disk, which it would fill in vain.
	short, isShort := errors.AsType[*store.RoomError](err)
	again := isShort && !l.storeHasRoom(short.Needed)
	if again {
		l.awaitRoom(ctx, sh, in, at, short.Needed)
	} else if errors.As(err, new(*store.PlaceError)) {
		l.log.Info("fetching by way of the store", named(in), zap.Error(err))
	}
	l.mu.Lock()
	if !again {
		sh.destination = store.Place{}
	}
	sh.preparing = false
	sh.noRoom = ""
	sh.stale = true
	l.mu.Unlock()
	_ = l.refresh() // If the daemon is stopping, so is the wish.
}

func (l *Library) storeHasRoom(bytes int64) bool {
	usage, err := l.store.Usage()
	return err != nil || usage.Room() >= bytes
}

// awaitRoom returns once a destination or the store has room for so many bytes, or the
// share is no longer to go there.
func (l *Library) awaitRoom(ctx context.Context, sh *share, in store.Info, at store.Place, needed int64) {
	dir := filepath.Dir(at.Path)
	why := fmt.Sprintf("it needs %s in %q, whose disk has less room; free some space there", humanize.IBytes(uint64(needed)), dir)
	l.log.Warn("a wish waits for room", named(in), zap.String("why", why))
	for ctx.Err() == nil {
		l.mu.Lock()
		sh.noRoom = why
		isWanted := l.shares[sh.id] == sh && sh.destination == at
		l.mu.Unlock()
		if !isWanted {
			return
		}
		pause(ctx, roomPoll)
		free, known := tree.FreeSpace(dir)
		if !known || free >= uint64(needed) || l.storeHasRoom(needed) {
			return
		}
	}
}

// awaitDestination returns once a share's destination, if it has one, has been prepared.
func (l *Library) awaitDestination(ctx context.Context, id store.ID) error {
	_, err := l.await(ctx, id, func(store.Info) bool {
		l.mu.Lock()
		defer l.mu.Unlock()
		sh := l.shares[id]
		return sh == nil || sh.destination == store.Place{}
	})
	return err
}

// awaitLanding returns the files of a share that is received at a place, once they are whole.
// It returns none at once for a share that has to be copied there.
func (l *Library) awaitLanding(ctx context.Context, id store.ID, at store.Place) (store.Landing, error) {
	if err := l.awaitDestination(ctx, id); err != nil {
		return store.Landing{}, err
	}
	landing, err := awaitChunks(ctx, l, func() (store.Landing, error) { return l.store.HandOver(ctx, id, at) })
	if errors.Is(err, store.ErrNotReceiving) || errors.As(err, new(*store.PlaceError)) {
		return store.Landing{}, nil
	}
	return landing, err
}

// whyNotReceived words a failed write, which may be one at the share's destination.
func whyNotReceived(err error) string {
	if refused, ok := errors.AsType[*store.PlaceError](err); ok {
		return refused.Err.Error() + "; make room there, or get it to another folder"
	}
	return err.Error()
}

// whyNotServed says which of its user's files a share has lost, and what to do about that.
func whyNotServed(in store.Info) string {
	switch {
	case in.Unsettled:
		return fmt.Sprintf("it can no longer be received in %q; get it again, or drop it with 'peerctl rm'", filepath.Dir(in.Place.Path))
	case in.Label.Fetched:
		return in.PlaceErr.Error() + "; put it back, get it again, or drop the share with 'peerctl rm'"
	}
	return in.PlaceErr.Error() + "; put it back, share it again, or drop the share with 'peerctl rm'"
}
