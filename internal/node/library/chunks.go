package library

import (
	"errors"
	"iter"
	"slices"
	"sync"

	"go.uber.org/zap"

	"swapcast/coding"
	"swapcast/internal/engine"
	"swapcast/internal/node/delta"
	"swapcast/internal/node/driver"
	"swapcast/store"
	"swapcast/wire"
)

// errFalseFind says that a chunk has failed its hash, and that a search may be at fault.
var errFalseFind = errors.New("a symbol that was found for the chunk may not be its own")

var chunkBuffers = sync.Pool{New: func() any { return new([store.ChunkSize]byte) }}

// byTag returns the share that frames know by a tag, and its state as the engine has it.
func (l *Library) byTag(tag wire.Tag) (*share, *store.State, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	sh := l.tags[tag]
	if sh == nil {
		return nil, nil, store.ErrUnknown
	}
	return sh, sh.state, nil
}

// AppendChunk is part of [driver.Host]. The store checks what it reads, so a
// chunk that has rotted is never sent.
func (l *Library) AppendChunk(dst []byte, tag wire.Tag, index uint32) ([]byte, error) {
	if sh := l.bySumsTag(tag); sh != nil {
		return l.appendSums(dst, sh, index)
	}
	sh, st, err := l.byTag(tag)
	if err != nil {
		return nil, err
	}
	dst = slices.Grow(dst, store.ChunkSize)
	n, err := l.store.ReadChunk(sh.id, index, dst[len(dst):cap(dst)])
	if err == nil {
		return dst[:len(dst)+n], nil
	}
	absent := errors.Is(err, store.ErrNotHeld) || errors.Is(err, store.ErrUnknown)
	// A user's file that has changed gets a line of its own.
	in, _ := l.store.Info(sh.id)
	if errors.Is(err, store.ErrDamaged) && in.PlaceErr == nil || !absent {
		l.log.Warn("cannot read a chunk", named(st.Info), zap.Uint32("chunk", index), zap.Error(err))
	}
	// The engine is about to take the chunk for lost, but the fault may pass.
	l.markStale(sh)
	return nil, err
}

func (l *Library) markStale(sh *share) {
	l.mu.Lock()
	defer l.mu.Unlock()
	sh.stale = true
}

// Keep is part of [driver.Host].
func (l *Library) Keep(c engine.Chunk, padded, compressed []byte) (int, error) {
	if sh := l.bySumsTag(c.Share); sh != nil {
		l.keepSums(sh, c.Index, padded)
		return len(padded), nil
	}
	sh, st, err := l.byTag(c.Share)
	if err != nil {
		return 0, err
	}
	err = l.store.Put(sh.id, c.Index, padded)
	mismatch := errors.Is(err, store.ErrMismatch)
	if mismatch && sh.found.Drop(c.Index) {
		l.markStale(sh)
		_ = l.refresh() // The engine must now ask for all of the chunk.
		return 0, errFalseFind
	}
	if mismatch {
		return 0, driver.ErrWrong
	}
	if err == nil {
		sh.found.Drop(c.Index)
		l.noteArrival(sh, c.Index, padded, compressed)
	}
	in, _ := l.store.Info(sh.id)
	l.noteWrite(sh, in, err)
	if err != nil {
		return 0, err
	}
	l.progress.Raise()
	// Only the root itself says how long it is.
	if st.Length(c.Index) == 0 {
		st, err = l.store.State(sh.id)
		if err != nil {
			return 0, err
		}
	}
	return st.Length(c.Index), nil
}

// Known is part of [driver.Host].
func (l *Library) Known(c engine.Chunk, add func(symbol int, b []byte)) error {
	sh, st, err := l.byTag(c.Share)
	if err != nil {
		return err
	}
	return l.eachOnHand(sh, st, c.Index, add)
}

// eachOnHand passes to add the data symbols of a chunk that are in its held pieces, and then
// the others that a search has found.
func (l *Library) eachOnHand(sh *share, st *store.State, index uint32, add func(symbol int, b []byte)) error {
	buf := chunkBuffers.Get().(*[store.ChunkSize]byte)
	defer chunkBuffers.Put(buf)
	var held delta.Set
	if length := st.Length(index); length > 0 {
		ranges, err := l.store.Fill(sh.id, index, buf[:])
		if err != nil {
			return err
		}
		for symbol := range covered(ranges, length) {
			start := symbol * coding.SymbolSize
			add(symbol, buf[start:min(start+coding.SymbolSize, length)])
			held.Add(symbol)
		}
	}
	for symbol := range sh.found.Read(index, buf[:]).All() {
		if !held.Has(symbol) {
			add(symbol, buf[symbol*coding.SymbolSize:][:coding.SymbolSize])
		}
	}
	return nil
}

// symbolsOnHand returns, for each chunk that is held or found in part, the data symbols
// that need not be fetched.
func (l *Library) symbolsOnHand(sh *share) map[uint32][2]uint64 {
	st, err := l.store.State(sh.id)
	if err != nil {
		return nil
	}
	known := map[uint32][2]uint64{}
	for index, set := range sh.found.All() {
		if st.Held(index) {
			sh.found.Drop(index)
		} else {
			known[index] = set
		}
	}
	for _, index := range st.Partial() {
		ranges, _ := l.store.OnHand(sh.id, index) // Without them the chunk is fetched whole.
		set := delta.Set(known[index])
		for symbol := range covered(ranges, st.Length(index)) {
			set.Add(symbol)
		}
		if set != (delta.Set{}) {
			known[index] = set
		}
	}
	return known
}

// foundBytes returns the size of the symbols that were found of chunks which are not whole yet.
func (sh *share) foundBytes() (size int64) {
	for _, set := range sh.found.All() {
		size += int64(set.Count()) * coding.SymbolSize
	}
	return size
}

// covered yields the data symbols that lie wholly within the ranges of a chunk
// of the given length. The padding of the last one is known to be zeros.
func covered(ranges []store.Range, length int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for _, r := range ranges {
			end := r.End / coding.SymbolSize
			if r.End == length {
				end = coding.Symbols(length)
			}
			first := (r.Start + coding.SymbolSize - 1) / coding.SymbolSize
			for symbol := first; symbol < end; symbol++ {
				if !yield(symbol) {
					return
				}
			}
		}
	}
}
