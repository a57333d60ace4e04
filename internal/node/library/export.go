package library

import (
	"context"
	"errors"
	"io"

	"swapcast/internal/tree"
	"swapcast/store"
	"swapcast/wire"
)

// Export passes a share to dst, waiting for whatever has yet to arrive.
func (l *Library) Export(ctx context.Context, id wire.ShareID, dst tree.Sink) error {
	release := l.demand(store.ID(id))
	defer release()
	return explain(l.export(ctx, store.ID(id), dst))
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
// the wish alone would hold the content back.
func (l *Library) countExports(sh *share, change int) {
	l.mu.Lock()
	sh.exports += change
	matters := sh.manifestOnly
	sh.stale = sh.stale || matters
	l.mu.Unlock()
	if matters {
		_ = l.refresh() // If the daemon is stopping, so is the caller.
	}
}

func (l *Library) export(ctx context.Context, id store.ID, dst tree.Sink) error {
	in, err := l.await(ctx, id, hasManifest)
	if err != nil {
		return err
	}
	times, err := l.awaitTimes(ctx, in)
	if err != nil {
		return err
	}
	if planner, ok := dst.(tree.Planner); ok {
		state, err := l.store.State(id)
		if err != nil {
			return err
		}
		planner.Expect(denseBytes(state))
	}
	r := l.store.NewReader(id)
	buf := make([]byte, store.ChunkSize)
	for {
		e, err := awaitChunks(ctx, l, r.Next)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		entry := tree.Entry{Entry: e}
		if in.Kind == store.File {
			entry.Modified = instant(in.Label.Modified)
			entry.Executable = in.Label.Executable
		} else if e.Kind != store.Link {
			entry.Modified = times.next()
		}
		if err := dst.Begin(entry); err != nil {
			return err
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
