package library

import (
	"context"
	"encoding/binary"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"time"

	"swapcast/coding"
	"swapcast/internal/engine"
	"swapcast/internal/node/compression"
	"swapcast/internal/node/delta"
	"swapcast/store"
)

// A share's outline tells the engine how far each chunk compresses, and tells searchers what to
// look for. Most of it is learnt as the chunks arrive. The rest is worked out in the background,
// and until then those chunks travel plain.

const (
	// outlinesDir has the outline of each large share, followed by a CRC-32. It is only a cache.
	outlinesDir = "outlines"
	// A share of fewer than minSavedChunks is outlined again sooner than a file is worth.
	minSavedChunks = 4
	// outlineSlice is for how long one share is worked on before the next has its turn.
	outlineSlice = 100 * time.Millisecond
	// Nobody is known to be waiting for a fetched share, so it gets a rest of fetchedRest slices.
	fetchedRest = 3
)

// outlineShares completes the outlines of all whole shares, until ctx ends.
func (l *Library) outlineShares(ctx context.Context) {
	for ctx.Err() == nil {
		var rest time.Duration
		pending := l.unoutlined()
		for _, sh := range pending {
			began := time.Now()
			if l.outlineSome(sh) {
				rest += fetchedRest * time.Since(began)
			}
			if ctx.Err() != nil {
				return
			}
		}
		if len(pending) > 0 {
			_ = l.refresh() // If the daemon is stopping, ctx ends too.
			pause(ctx, min(rest, fetchedRest*outlineSlice))
			continue
		}
		select {
		case <-l.becameWhole:
		case <-ctx.Done():
		}
	}
}

// pause waits for d, or until ctx ends.
func pause(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}

// unoutlined returns the whole shares whose outlines are not, and can be worked on.
func (l *Library) unoutlined() (shares []*share) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, sh := range l.shares {
		if sh.whole && !sh.outlined && !sh.unreadable {
			shares = append(shares, sh)
		}
	}
	return shares
}

// outlineSome works on a whole share's outline for one slice of time. It reports whether
// the share was fetched.
func (l *Library) outlineSome(sh *share) (fetched bool) {
	l.outlining.Lock()
	defer l.outlining.Unlock()
	in, err := l.store.Info(sh.id)
	if err == nil && sh.outlinedUpTo == 0 && l.loadOutline(sh, in) {
		return false
	}
	buf := chunkBuffers.Get().(*[store.ChunkSize]byte)
	defer chunkBuffers.Put(buf)
	var form []byte
	for began := time.Now(); err == nil && sh.outlinedUpTo < in.Chunks && time.Since(began) < outlineSlice; {
		if !l.entryOf(sh, sh.outlinedUpTo).Known() {
			form, err = l.outlineChunk(sh, sh.outlinedUpTo, buf, form)
		}
		if err == nil {
			sh.outlinedUpTo++
		}
	}
	done := err == nil && sh.outlinedUpTo == in.Chunks
	if done {
		l.saveOutline(sh, in)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	sh.outlined = done
	sh.unreadable = err != nil
	sh.stale = true
	return in.Label.Fetched
}

// outlineChunk reads and compresses a chunk. It takes and returns the memory for the latter.
func (l *Library) outlineChunk(sh *share, index uint32, buf *[store.ChunkSize]byte, form []byte) ([]byte, error) {
	padded, err := l.readPadded(sh.id, index, buf)
	if err != nil {
		return form, err
	}
	shrinks := false
	if index > 0 && compression.Speed() > 0 {
		form, shrinks = compression.Compress(form, padded)
	}
	if !shrinks {
		form = form[:0]
	}
	l.setEntry(sh, index, delta.Describe(padded, form))
	return form, nil
}

// readPadded returns a chunk that is padded to whole symbols, in buf.
func (l *Library) readPadded(id store.ID, index uint32, buf *[store.ChunkSize]byte) ([]byte, error) {
	n, err := l.store.ReadChunk(id, index, buf[:])
	if err != nil {
		return nil, err
	}
	padded := buf[:coding.Symbols(n)*coding.SymbolSize]
	clear(padded[n:])
	return padded, nil
}

// noteArrival gives the outline the entry of a verified chunk, if that costs next to nothing.
func (l *Library) noteArrival(sh *share, index uint32, padded, compressed []byte) {
	if compressed != nil || index == 0 || !compression.MayShrink(padded) {
		l.setEntry(sh, index, delta.Describe(padded, compressed))
	}
}

func (l *Library) entryOf(sh *share, index uint32) delta.Entry {
	l.mu.Lock()
	defer l.mu.Unlock()
	return sh.outline.At(index)
}

func (l *Library) setEntry(sh *share, index uint32, e delta.Entry) {
	l.mu.Lock()
	defer l.mu.Unlock()
	sh.outline.Set(index, e)
}

// Vouch is part of [driver.Host]. One form that disagrees with the outline means that this node
// compresses differently from the source, or that a peer has sent a wrong outline. The other
// chunks would then fail too, and each at the cost of a time-out, so the share is sent plain.
func (l *Library) Vouch(c engine.Chunk, form []byte) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	sh := l.tags[c.Share]
	if sh == nil {
		return false
	}
	e := sh.outline.At(c.Index)
	if !e.Known() || e.Agrees(form) {
		return true
	}
	if !sh.plain {
		// The outline may be a peer's, and wrong. The next run works it out for itself.
		_ = os.Remove(l.outlinePath(sh.id))
	}
	sh.plain = true
	sh.stale = true
	return false
}

// compressedSymbols returns the outline's number of symbols for each of so many chunks.
// The caller holds Library.mu.
func (sh *share) compressedSymbols(chunks uint32) []uint8 {
	if sh.plain {
		return slices.Repeat([]uint8{coding.MaxData}, int(chunks))
	}
	symbols := make([]uint8, chunks)
	for i := range symbols {
		symbols[i] = sh.outline.At(uint32(i)).Symbols
	}
	return symbols
}

func (l *Library) outlinePath(id store.ID) string {
	return filepath.Join(l.dir, outlinesDir, id.String())
}

// loadOutline reports whether a share's outline was on disk, and whole.
func (l *Library) loadOutline(sh *share, in store.Info) bool {
	if in.Chunks < minSavedChunks {
		return false
	}
	b, _ := os.ReadFile(l.outlinePath(sh.id)) // A file that cannot be read fails its checksum.
	outline := delta.Outline(b[:max(len(b)-crc32.Size, 0)])
	if outline.Chunks() != in.Chunks || binary.BigEndian.Uint32(b[len(outline):]) != crc32.ChecksumIEEE(outline) {
		return false
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	sh.outline = outline
	sh.outlined = true
	sh.stale = true
	return true
}

// saveOutline needs no sync and minds no failure, since the outline can be made again.
func (l *Library) saveOutline(sh *share, in store.Info) {
	if in.Chunks < minSavedChunks {
		return
	}
	l.mu.Lock()
	b := slices.Clone(sh.outline)
	doubted := sh.plain
	l.mu.Unlock()
	if doubted {
		return
	}
	path := l.outlinePath(sh.id)
	_ = os.MkdirAll(filepath.Dir(path), 0o700)
	if os.WriteFile(path, binary.BigEndian.AppendUint32(b, crc32.ChecksumIEEE(b)), 0o600) != nil {
		_ = os.Remove(path)
	}
}

// removeScraps removes what the last run left of searches, and of shares that have gone.
func (l *Library) removeScraps() {
	_ = os.RemoveAll(filepath.Join(l.dir, foundDir))
	kept := map[string]bool{}
	for _, in := range l.store.List() {
		kept[in.ID.String()] = true
	}
	files, _ := os.ReadDir(filepath.Join(l.dir, outlinesDir))
	for _, f := range files {
		if !kept[f.Name()] {
			_ = os.Remove(filepath.Join(l.dir, outlinesDir, f.Name()))
		}
	}
}
