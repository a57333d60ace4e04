package inbox

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"go.uber.org/zap"

	"swapcast/internal/node/library"
	"swapcast/internal/tree"
	"swapcast/store"
	"swapcast/wire"
)

// A delivery that fails is tried again at doubling intervals.
const (
	// firstRetry is short, since many faults pass at once.
	firstRetry = time.Second
	// The intervals grow past cheapRetry only if a try takes long, as it may read
	// all of the old version. Trying then takes one part in restFactor of the time.
	cheapRetry = 8 * time.Second
	restFactor = 50
	// lastRetry is the longest that a fault which was mended goes unnoticed.
	lastRetry = 5 * time.Minute
)

// pursue delivers a version, however long that takes.
func (in *Inbox) pursue(ctx context.Context, listing wire.Listing) {
	var logged string
	for pause := firstRetry; ; pause = min(2*pause, lastRetry) {
		began := time.Now()
		freeBefore := in.free()
		err := in.deliver(ctx, listing)
		freeAfter := in.free()
		if err == nil {
			in.release()
			return
		}
		if ctx.Err() == nil && err.Error() != logged {
			logged = err.Error()
			in.Log.Warn("cannot deliver to the inbox yet", zap.String("name", listing.Name), zap.Error(err))
		}
		longest := max(cheapRetry, restFactor*time.Since(began))
		select {
		case <-time.After(min(pause, longest)):
		case <-ctx.Done():
		}
		if errors.Is(err, tree.ErrNoSpace) {
			in.awaitRoom(ctx, min(freeBefore, freeAfter))
		}
		if ctx.Err() != nil {
			return
		}
	}
}

// free returns the free space on the inbox's disk, or 0 if that is unknown.
func (in *Inbox) free() uint64 {
	free, _ := tree.FreeSpace(in.Folder)
	return free
}

// awaitRoom waits until the disk has more free space than was too little, since a
// try may fill the disk before it fails. It gives up after lastRetry, because a
// quota can be raised with no change in the free space.
func (in *Inbox) awaitRoom(ctx context.Context, tooLittle uint64) {
	ctx, cancel := context.WithTimeout(ctx, lastRetry)
	defer cancel()
	for in.free() <= tooLittle {
		select {
		case <-time.After(firstRetry):
		case <-ctx.Done():
			return
		}
	}
}

// deliver makes one try at fetching a version and putting it in place.
func (in *Inbox) deliver(ctx context.Context, listing wire.Listing) error {
	name := listing.Name
	v := versionOf(listing)
	wish := library.Wish{Listing: listing, Unattended: true}
	if written := in.ledger.get(name).Written; written != nil && written.ID == v.ID {
		// The same content, shared again. This node must announce the later date,
		// or a peer with a version from in between would never step back to it.
		if err := in.Shares.Wish(wish); err != nil {
			return err
		}
		return in.ledger.set(name, record{Written: &copyOf{v, written.Digest}})
	}
	// Nothing is fetched that could not be delivered.
	exists, err := in.owns(ctx, name)
	if err != nil {
		return err
	}
	if written := in.ledger.get(name).Written; written != nil && !v.after(written.version) {
		// It was under its name when the last run ended.
		in.serveInPlace(ctx, name, written.ID)
		return nil
	}
	wish.Place = in.placeOf(name)
	var basis library.Basis
	if exists {
		// The folder has all that the older version in the store could give.
		basis.Files = library.FilesAt(filepath.Join(in.Folder, name))
		basis.Listed = func() { in.supersede(name) }
	}
	if _, err := in.Shares.Search(ctx, wish, basis); err != nil {
		return err
	}
	in.supersede(name)
	if err := in.Shares.Await(ctx, listing.ID); err != nil {
		return err
	}
	if err := in.write(ctx, listing, wish.Place); err != nil {
		return err
	}
	in.serveInPlace(ctx, name, v.ID)
	in.Log.Info("delivered to the inbox", zap.String("name", name))
	return nil
}

// write records what it is about to put in place before it does, so that after
// a crash at any point it still knows its own work.
func (in *Inbox) write(ctx context.Context, listing wire.Listing, at store.Place) error {
	in.writing.Lock()
	defer in.writing.Unlock()
	name := listing.Name
	stage, err := tree.NewStage(in.Folder, name, tree.StageOptions{Existing: tree.Swap})
	if err != nil {
		return err
	}
	defer stage.Close()
	if err := in.Shares.Export(ctx, listing.ID, stage, at); err != nil {
		return err
	}
	sum := newDigester(ctx)
	if err := in.Shares.Hashes(listing.ID, sum.addEntry, sum.addPiece); err != nil {
		return err
	}
	exists, err := in.owns(ctx, name)
	if err != nil {
		return err
	}
	if !exists {
		stage.Existing = tree.Keep // Whatever appears now is someone else's.
	}
	next := &copyOf{versionOf(listing), sum.digest()}
	if err := in.ledger.set(name, record{Written: in.ledger.get(name).Written, Writing: next}); err != nil {
		return err
	}
	if err := stage.Commit(); err != nil {
		return err
	}
	return in.ledger.set(name, record{Written: next})
}

// owns reports whether something has the name, and fails unless that is exactly
// what the inbox wrote. It completes the record of a write that a crash cut short.
func (in *Inbox) owns(ctx context.Context, name string) (exists bool, err error) {
	path := filepath.Join(in.Folder, name)
	r := in.ledger.get(name)
	info, err := os.Lstat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	if r == (record{}) || info.Mode()&fs.ModeSymlink != 0 {
		return true, fmt.Errorf("%q is someone else's; move it away, and the share takes its place", path)
	}
	same, err := r.Writing.isAt(ctx, path)
	if err != nil {
		return true, err
	}
	if same {
		return true, in.ledger.set(name, record{Written: r.Writing})
	}
	same, err = r.Written.isAt(ctx, path)
	if err != nil || same {
		return true, err
	}
	return true, fmt.Errorf("%q has been changed since it was delivered; move it away, and the newer share takes its place", path)
}
