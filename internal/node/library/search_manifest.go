package library

import (
	"cmp"
	"context"
	"io"
	"time"

	"swapcast/coding"
	"swapcast/internal/tree"
	"swapcast/store"
)

const (
	// An old manifest, or old times, of less than minList bytes could spare less than the
	// round trip for the sums costs.
	minList = 4 * coding.SymbolSize
	// refSize is what a piece adds to a manifest.
	refSize = 35
	// listPatience is how long a step waits for a root, which it needs only for a short cut.
	listPatience = 5 * time.Second
)

// oldLists has the manifests and the times of what this host has.
type oldLists struct {
	// draft lists the old files, or is nil.
	draft *store.Draft
	// earlier is a version in the store. Its ID is zero if there is none.
	earlier store.Info
	times   []byte
}

// findManifest fetches the root and the manifest, but for the symbols that old ones have too.
// The same goes for a folder's times.
func (s *search) findManifest(ctx context.Context) error {
	old, err := s.listOld(ctx)
	if old.draft != nil {
		defer old.draft.Discard()
	}
	if err != nil {
		return err
	}
	writeOld := func(w io.Writer) error { return s.writeManifests(w, old) }
	var size counter
	if writeOld(&size) != nil || size < minList {
		return nil //nolint:nilerr // Without the old manifest, the new one is fetched whole.
	}

	in, arrived := s.findRoot(ctx, writeOld)
	if !arrived {
		return nil
	}
	if _, err := s.findSymbols(ctx, s.lacking(1, in.Meta), nil, writeOld); err != nil {
		return err
	}
	s.change(func() { s.want = wholeManifest })
	if s.times == nil || len(old.times) < minList {
		return nil
	}
	return s.times.findTimes(ctx, old.times)
}

// findRoot fetches the root, but for the symbols that writeOld has too, and reports whether
// it has come in time.
func (s *search) findRoot(ctx context.Context, writeOld func(io.Writer) error) (in store.Info, arrived bool) {
	// The sums may state a wrong length, which would keep the true root out for good.
	defer func() {
		s.share.found.Drop(0)
		s.change(func() { s.share.rootSymbols = 0 })
	}()
	if _, err := s.findSymbols(ctx, []uint32{0}, nil, writeOld); err != nil {
		return in, false
	}
	s.change(func() { s.want = 1 })
	return s.awaitBriefly(ctx, func(in store.Info) bool { return in.HasRoot })
}

// findTimes looks for the symbols of a folder's times in the old ones.
func (s *search) findTimes(ctx context.Context, old []byte) error {
	in, arrived := s.awaitBriefly(ctx, hasManifest)
	if !arrived || implausibleTimes(in) {
		return nil
	}
	_, err := s.findSymbols(ctx, s.lacking(in.Meta, in.Chunks), nil, func(w io.Writer) error {
		_, err := w.Write(old)
		return err
	})
	return err
}

func (s *search) awaitBriefly(ctx context.Context, ready func(store.Info) bool) (store.Info, bool) {
	ctx, cancel := context.WithTimeout(ctx, listPatience)
	defer cancel()
	in, err := s.library.await(ctx, s.share.id, ready)
	return in, err == nil
}

// listOld lists the old files, unless the new manifest is known to be short.
func (s *search) listOld(ctx context.Context) (old oldLists, err error) {
	l := s.library
	old.earlier, _ = l.store.Info(s.earlier) // Without one, its ID is zero.
	if old.earlier.Complete {
		old.times, _ = l.readTimes(old.earlier.Label.Times) // Without them, the new are fetched whole.
	}
	if s.basis.Files == nil || s.shortManifest {
		return old, nil
	}
	release := l.takeTurn(ctx, 0)
	defer release()
	old.draft = l.store.Draft()
	times := newTimesWriter()
	var unlistable error
	err = s.basis.Files(func(src tree.Source) error {
		unlistable = eachEntry(src, func(e tree.Entry) error {
			e.Executable = e.Executable && e.Path != tree.Top
			if e.Kind != tree.Link {
				times.add(e.Modified)
			}
			return old.draft.Add(e.Entry, src)
		})
		return nil
	})
	if cmp.Or(err, unlistable) != nil {
		old.draft.Discard()
		old.draft = nil
		return old, err
	}
	old.times = append(old.times, times.blob...)
	if id, err := old.draft.ID(); err == nil && id == s.earlier {
		// The two are the same, and reading one is enough.
		s.earlier = store.ID{}
		old.earlier = store.Info{}
	}
	return old, nil
}

// writeManifests writes the old manifests one after the other.
func (s *search) writeManifests(w io.Writer, old oldLists) error {
	if old.draft != nil {
		if _, err := io.Copy(w, old.draft.Manifest()); err != nil {
			return err
		}
	}
	buf := chunkBuffers.Get().(*[store.ChunkSize]byte)
	defer chunkBuffers.Put(buf)
	for i := range old.earlier.Meta {
		// A version that has gone meanwhile has nothing to add.
		n, _ := s.library.store.ReadChunk(old.earlier.ID, i, buf[:])
		if _, err := w.Write(buf[:n]); err != nil {
			return err
		}
	}
	return nil
}

// A counter counts the bytes that are written to it.
type counter int64

func (c *counter) Write(b []byte) (int, error) {
	*c += counter(len(b))
	return len(b), nil
}
