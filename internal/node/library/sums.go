package library

import (
	"context"
	"crypto/sha256"
	"maps"
	"slices"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/node/delta"
	"swapcast/store"
	"swapcast/wire"
)

// Beside each share, the engine has one of its checksums. That has first the sums of the root and
// of each chunk of the manifest, then the pages of the outline, and then the sums of each chunk
// of content. A node that has the whole share makes any of those when it is asked for them.

const sumsPrefix = "swapcast sums 1"

func sumsID(id store.ID) wire.ShareID { return sha256.Sum256(append([]byte(sumsPrefix), id[:]...)) }

// sumsIndex returns which chunk of the sums is that of the given chunk of a share.
func sumsIndex(in store.Info, chunk uint32) uint32 {
	if chunk < in.Meta {
		return chunk
	}
	return chunk + uint32(len(delta.Pages(in.Chunks)))
}

// describeSums returns the sums of a share as the engine is to see them. The caller holds Library.mu.
func (sh *share) describeSums(in store.Info) engine.Share {
	sums := engine.Share{Listing: wire.Listing{ID: sumsID(sh.id)}, SumsOf: wire.ShareID(sh.id)}
	switch {
	case in.Complete:
		pages := delta.Pages(in.Chunks)
		sums.Symbols = slices.Repeat([]uint8{1}, int(in.Chunks)+len(pages))
		for n, page := range pages {
			sums.Symbols[int(in.Meta)+n] = page.Symbols()
		}
		outlined := sh.outlined
		sums.Held = func(i uint32) bool { return outlined || i < in.Meta || i >= in.Meta+uint32(len(pages)) }
	case sh.search != nil && len(sh.search.asked) > 0:
		sums.Want = slices.Max(slices.Collect(maps.Keys(sh.search.asked))) + 1
		symbols := make([]uint8, sums.Want)
		for i, a := range sh.search.asked {
			symbols[i] = a.symbols
		}
		sums.Symbols = symbols
		sums.Held = func(i uint32) bool { return symbols[i] == 0 }
	}
	sums.Free = uint32(len(sums.Symbols))
	return sums
}

// bySumsTag returns the share whose sums frames know by a tag, or nil.
func (l *Library) bySumsTag(tag wire.Tag) *share {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.tags[tag] != nil {
		return nil
	}
	return l.sumsTags[tag]
}

// appendSums appends a chunk of a share's sums.
func (l *Library) appendSums(dst []byte, sh *share, index uint32) ([]byte, error) {
	in, err := l.store.Info(sh.id)
	if err != nil {
		return nil, err
	}
	pages := delta.Pages(in.Chunks)
	if index >= in.Meta+uint32(len(pages)) {
		index -= uint32(len(pages))
	} else if index >= in.Meta {
		return l.appendPage(dst, sh, pages[index-in.Meta])
	}
	buf := chunkBuffers.Get().(*[store.ChunkSize]byte)
	defer chunkBuffers.Put(buf)
	padded, err := l.readPadded(sh.id, index, buf)
	if err != nil {
		l.markStale(sh) // The engine is about to take these sums for lost.
		return nil, err
	}
	return delta.AppendSums(dst, padded), nil
}

func (l *Library) appendPage(dst []byte, sh *share, page delta.Page) ([]byte, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !sh.outlined {
		return nil, store.ErrNotHeld
	}
	return append(dst, page.Of(sh.outline)...), nil
}

// An ask is a chunk of sums that a search is waiting for.
type ask struct {
	symbols uint8
	// take is given the chunk, under Library.mu.
	take func(padded []byte)
}

// keepSums hands a chunk of sums to the search that has asked for it. Nothing can verify it,
// and wrong sums cost only what a search would have saved.
func (l *Library) keepSums(sh *share, index uint32, padded []byte) {
	defer l.progress.Raise()
	l.mu.Lock()
	defer l.mu.Unlock()
	if sh.search == nil {
		return
	}
	if a, asked := sh.search.asked[index]; asked {
		delete(sh.search.asked, index)
		a.take(padded)
	}
}

// supplyCheck is how often a search that is waiting for sums looks whether anyone still has them.
const supplyCheck = 500 * time.Millisecond

// sumsMayCome reports whether a peer can send the sums that are asked for, or whether no peer is
// known to have any of the share. That is so just after a start, and then a wait holds nothing up.
func (s *search) sumsMayCome() bool {
	network := s.library.network
	// In this order, a holder that is met between the two questions counts.
	return !network.Announced(s.share.tag()) || network.Supplied(sumsID(s.share.id).Tag())
}

// fetchSums returns once all that is asked for has come, or once nothing has for the given
// patience, or at once if the share's holders cannot send it.
func (s *search) fetchSums(ctx context.Context, asks map[uint32]ask, patience time.Duration) {
	l := s.library
	lacking := len(asks)
	s.change(func() { s.asked = asks })
	defer s.change(func() { s.asked = nil })
	check := time.NewTicker(supplyCheck)
	defer check.Stop()
	progressed := time.Now()
	for mayCome := s.sumsMayCome(); mayCome && time.Since(progressed) < patience; {
		changed := l.progress.Next()
		l.mu.Lock()
		left := len(s.asked)
		l.mu.Unlock()
		if left == 0 {
			return
		}
		if left < lacking {
			lacking = left
			progressed = time.Now()
		}
		select {
		case <-changed:
		case <-check.C:
			mayCome = s.sumsMayCome()
		case <-ctx.Done():
			return
		}
	}
}
