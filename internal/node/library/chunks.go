package library

import (
	"errors"
	"iter"
	"slices"
	"sync"

	"go.uber.org/zap"

	"swapcast/coding"
	"swapcast/internal/engine"
	"swapcast/internal/node/driver"
	"swapcast/store"
	"swapcast/wire"
)

// A symbolSet has a bit for each data symbol of a chunk.
type symbolSet = [2]uint64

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
	if errors.Is(err, store.ErrDamaged) || !absent {
		l.log.Warn("cannot read a chunk", named(st.Info), zap.Uint32("chunk", index), zap.Error(err))
	}
	// The engine is about to take the chunk for lost, but the fault may pass.
	l.mu.Lock()
	defer l.mu.Unlock()
	sh.stale = true
	return nil, err
}

// Keep is part of [driver.Host].
func (l *Library) Keep(c engine.Chunk, padded []byte) (int, error) {
	sh, st, err := l.byTag(c.Share)
	if err != nil {
		return 0, err
	}
	err = l.store.Put(sh.id, c.Index, padded)
	if errors.Is(err, store.ErrMismatch) {
		return 0, driver.ErrWrong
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
	buf := chunkBuffers.Get().(*[store.ChunkSize]byte)
	defer chunkBuffers.Put(buf)
	ranges, err := l.store.Fill(sh.id, c.Index, buf[:])
	length := st.Length(c.Index)
	for symbol := range covered(ranges, length) {
		start := symbol * coding.SymbolSize
		add(symbol, buf[start:min(start+coding.SymbolSize, length)])
	}
	return err
}

// symbolsOnHand returns, for each chunk that is held in part, the data symbols
// that need not be fetched.
func (l *Library) symbolsOnHand(id store.ID) map[uint32]symbolSet {
	st, err := l.store.State(id)
	if err != nil {
		return nil
	}
	known := map[uint32]symbolSet{}
	for _, index := range st.Partial() {
		ranges, _ := l.store.OnHand(id, index) // Without them the chunk is fetched whole.
		var set symbolSet
		for symbol := range covered(ranges, st.Length(index)) {
			set[symbol/64] |= 1 << (symbol % 64)
		}
		if set != (symbolSet{}) {
			known[index] = set
		}
	}
	return known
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
