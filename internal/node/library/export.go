package library

import (
	"context"
	"errors"
	"io"

	"swapcast/internal/tree"
	"swapcast/store"
	"swapcast/wire"
)

// Export passes a share to dst, waiting for whatever has yet to arrive. Unless at is zero,
// dst writes there and the caller will call [Library.Place]. The files that have been
// received for that place then come as entries with Received, and without their content.
func (l *Library) Export(ctx context.Context, id wire.ShareID, dst tree.Sink, at store.Place) error {
	release := l.demand(store.ID(id))
	defer release()
	if err := l.export(ctx, store.ID(id), dst, at); err != nil {
		return explain(err)
	}
	if at == (store.Place{}) {
		// The caller may be about to replace files from which the share has drawn pieces.
		_ = l.store.Gather(ctx, store.ID(id)) // Pieces that are lost that way are fetched again.
	}
	return nil
}

// Hashes calls entry for each entry of a share whose manifest is held, and then piece with
// the hash of each of that entry's pieces.
func (l *Library) Hashes(id wire.ShareID, entry func(store.Entry), piece func(hash []byte)) error {
	r := l.store.NewReader(store.ID(id))
	for {
		hash, err := r.Skip()
		if err == nil {
			piece(hash[:])
			continue
		}
		if !errors.Is(err, io.EOF) {
			return explain(err)
		}
		e, err := r.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return explain(err)
		}
		entry(e)
	}
}

// Await returns once all of a share is held.
func (l *Library) Await(ctx context.Context, id wire.ShareID) error {
	release := l.demand(store.ID(id))
	defer release()
	_, err := l.await(ctx, store.ID(id), func(in store.Info) bool { return in.Complete })
	return explain(err)
}

// demand has a share's content fetched, whatever the wish says, until release.
func (l *Library) demand(id store.ID) (release func()) {
	l.mu.Lock()
	sh := l.shares[id]
	l.mu.Unlock()
	if sh == nil {
		return func() {}
	}
	l.countExports(sh, 1)
	return func() { l.countExports(sh, -1) }
}

// countExports changes a share's number of exports. The engine hears of that if
// the wish alone, or the share's place, would hold the content back.
func (l *Library) countExports(sh *share, change int) {
	in, _ := l.store.Info(sh.id) // A share that has gone lives nowhere.
	l.mu.Lock()
	sh.exports += change
	matters := sh.manifestOnly || !in.Complete && in.Place != store.Place{}
	sh.stale = sh.stale || matters
	l.mu.Unlock()
	if matters {
		_ = l.refresh() // If the daemon is stopping, so is the caller.
	}
}

func (l *Library) export(ctx context.Context, id store.ID, dst tree.Sink, at store.Place) error {
	in, err := l.await(ctx, id, hasManifest)
	if err != nil {
		return err
	}
	times, err := l.awaitTimes(ctx, in)
	if err != nil {
		return err
	}
	landing, err := l.awaitLanding(ctx, id, at)
	if err != nil {
		return err
	}
	if planner, ok := dst.(tree.Planner); ok && landing == (store.Landing{}) {
		state, err := l.store.State(id)
		if err != nil {
			return err
		}
		planner.Expect(denseBytes(state))
	}
	r := l.store.NewReader(id)
	buf := make([]byte, store.ChunkSize)
	for number := 0; ; number++ {
		e, err := awaitChunks(ctx, l, r.Next)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		entry := tree.Entry{Entry: e, Received: landing.File(number)}
		if in.Kind == store.File {
			entry.Modified = instant(in.Label.Modified)
			entry.Executable = in.Label.Executable
		} else if e.Kind != store.Link {
			entry.Modified = times.next()
		}
		if err := dst.Begin(entry); err != nil {
			return err
		}
		if entry.Received != "" {
			continue
		}
		if err := l.copyFile(ctx, dst, r, e.Size, buf); err != nil {
			return err
		}
	}
}

// denseBytes returns how much of a share shows no sign of being holes. A long hole
// shows in the manifest as a piece that repeats, and the piece at each of its ends
// may be nearly all zeros too.
func denseBytes(state *store.State) int64 {
	const endsOfAHole = 2
	var distinct int64
	for index := state.Meta; index < state.Chunks; index++ {
		distinct += int64(state.Length(index))
	}
	repeated := state.Size - distinct
	return max(0, distinct-endsOfAHole*repeated)
}

// copyFile passes on the next size bytes of r as they arrive, by way of buf.
func (l *Library) copyFile(ctx context.Context, dst io.Writer, r io.Reader, size int64, buf []byte) error {
	for left := size; left > 0; {
		n, err := awaitChunks(ctx, l, func() (int, error) { return r.Read(buf) })
		if err != nil {
			return err
		}
		if _, err := dst.Write(buf[:n]); err != nil {
			return err
		}
		left -= int64(n)
	}
	return nil
}

func hasManifest(in store.Info) bool { return in.HasManifest && in.Label.Note != noteUnannounced }

// await returns a share's progress once it is ready.
func (l *Library) await(ctx context.Context, id store.ID, ready func(store.Info) bool) (store.Info, error) {
	return awaitChunks(ctx, l, func() (store.Info, error) {
		in, err := l.store.Info(id)
		switch {
		case err != nil:
			return in, err
		case in.Err != nil:
			return in, in.Err
		case !ready(in):
			return in, store.ErrNotHeld
		}
		return in, nil
	})
}

// awaitChunks repeats try after each change, for as long as it lacks a chunk.
func awaitChunks[T any](ctx context.Context, l *Library, try func() (T, error)) (v T, err error) {
	for ctx.Err() == nil {
		changed := l.progress.Next()
		v, err = try()
		if !errors.Is(err, store.ErrNotHeld) {
			return v, err
		}
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
	return v, context.Cause(ctx)
}
