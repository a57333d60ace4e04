package library

import (
	"cmp"
	"context"
	"io"
	"slices"
	"time"

	"swapcast/coding"
	"swapcast/internal/node/delta"
	"swapcast/internal/tree"
	"swapcast/store"
)

const (
	// foundDir has a folder for each share of which symbols have been found.
	foundDir = "found"
	// The sums of a chunk take a frame, so one that lacks no more than fewSymbols is just fetched.
	fewSymbols = 2

	// Reading a byte is taken to cost one part in readsPerSend of sending it. That is several times
	// what a disk and Wi-Fi make it, since the air is everyone's.
	readsPerSend = 2000
	// Where less than one part in smallChange is missing, its symbols are looked for only in the
	// old bytes that are no whole chunk of the share. They could be elsewhere only as copies.
	smallChange = 32

	// sumsPatience is how long a search waits for the next sums. A holder may still be at work on
	// its outline, and is given the time to compress slowestOutline bytes a second.
	sumsPatience   = 5 * time.Second
	slowestOutline = 20 << 20
)

// findContent searches the old files and the earlier version for the share's content.
func (s *search) findContent(ctx context.Context) error {
	in, worthwhile := s.worthSearching()
	if !worthwhile {
		return nil
	}
	s.advance(ctx, stepPieces)
	used, size, err := s.findPieces(ctx, in)
	if err != nil {
		return err
	}
	in, worthwhile = s.worthSearching()
	if !worthwhile {
		return nil
	}
	if in.Missing*smallChange > size {
		used = nil
	}
	writeOld := func(w io.Writer) error {
		return s.eachOldFile(ctx, func(file io.Reader, buf []byte) error {
			_, err := io.CopyBuffer(w, file, buf)
			return err
		})
	}
	s.advance(ctx, stepSymbols)
	if s.lacksRoom() {
		// The symbols would take the room that the share has been refused.
		return nil
	}
	for batch := range slices.Chunk(s.lacking(in.Meta, in.Chunks), maxSought) {
		cost := int64(len(batch)) * delta.SumsSize
		if size < cost {
			break
		}
		found, err := s.findSymbols(ctx, batch, used, writeOld)
		if err != nil || found < cost {
			// The old files have too little to do with the share.
			return err
		}
	}
	return nil
}

// worthSearching reports whether enough is missing to be worth reading the old files for.
func (s *search) worthSearching() (store.Info, bool) {
	in, err := s.library.store.Info(s.share.id)
	hasOld := s.basis.Files != nil || s.earlier != store.ID{}
	return in, err == nil && hasOld && in.Missing > 0 && in.Missing*readsPerSend > in.Size
}

func (s *search) lacksRoom() bool {
	s.library.mu.Lock()
	defer s.library.mu.Unlock()
	return s.share.shortfall != ""
}

// findPieces keeps the share's pieces that are in the old files. It returns where in those it
// has seen whole chunks, and their size.
func (s *search) findPieces(ctx context.Context, in store.Info) (used []delta.Span, size int64, err error) {
	l := s.library
	st, err := l.store.State(in.ID)
	if err != nil {
		return nil, 0, err
	}
	var full []uint32
	for i := st.Meta; i < st.Chunks; i++ {
		if st.Length(i) == store.ChunkSize {
			full = append(full, i)
		}
	}
	var outline delta.Outline
	if slices.ContainsFunc(full, func(i uint32) bool { return !st.Held(i) }) {
		outline = s.fetchOutline(ctx, in)
	}
	release := l.takeTurn(ctx, 0)
	defer release()
	var read counter
	seen := io.Writer(&read)
	var pieces *delta.Pieces
	if outline != nil {
		pieces = delta.NewPieces(outline, full, st.Held, s.put)
		seen = io.MultiWriter(&read, pieces)
	}

	absorber, err := l.store.Absorb(in.ID)
	if err != nil {
		return nil, 0, err
	}
	err = s.eachOldFile(ctx, func(file io.Reader, _ []byte) error {
		if pieces != nil {
			defer pieces.EndFile()
		}
		return absorber.Add(io.TeeReader(file, seen))
	})
	if pieces != nil {
		used = pieces.Used()
	}
	closeErr := absorber.Close()
	return used, int64(read), cmp.Or(err, closeErr)
}

// fetchOutline returns the share's outline, or nil if no peer sends any of it.
func (s *search) fetchOutline(ctx context.Context, in store.Info) (outline delta.Outline) {
	asks := map[uint32]ask{}
	for n, page := range delta.Pages(in.Chunks) {
		asks[in.Meta+uint32(n)] = ask{symbols: page.Symbols(), take: func(padded []byte) {
			outline.Adopt(padded, page.First, page.Chunks)
			s.share.outline.Adopt(padded, page.First, page.Chunks)
		}}
	}
	s.fetchSums(ctx, asks, sumsPatience+time.Duration(in.Size/slowestOutline)*time.Second)
	return outline
}

// put stores a chunk that was found, and reports false if that is not the chunk.
func (s *search) put(chunk uint32, data []byte) bool {
	// A disk that refuses it will refuse the fetched chunk too, which tells the user.
	return s.library.store.Put(s.share.id, chunk, data) == nil
}

// lacking returns the chunks from first up to end whose sums are worth fetching.
func (s *search) lacking(first, end uint32) (chunks []uint32) {
	st, err := s.library.store.State(s.share.id)
	if err != nil {
		return nil
	}
	for i := first; i < end; i++ {
		e := s.library.entryOf(s.share, i)
		if !st.Held(i) && coding.Symbols(st.Length(i)) > fewSymbols && (!e.Known() || e.Symbols > fewSymbols) {
			chunks = append(chunks, i)
		}
	}
	return chunks
}

// findSymbols looks for the symbols of some chunks in what writeOld writes, outside the given
// spans. It stores the chunks that are then whole, and returns the bytes that it has found.
func (s *search) findSymbols(ctx context.Context, chunks []uint32, skip []delta.Span, writeOld func(io.Writer) error) (found int64, err error) {
	l := s.library
	chunks = chunks[:min(len(chunks), maxSought)]
	release := l.takeTurn(ctx, len(chunks))
	defer release()
	st, err := l.store.State(s.share.id)
	if err != nil {
		return 0, err
	}
	onHand := l.symbolsOnHand(s.share)
	wanted := delta.NewSymbols(len(chunks))
	asks := map[uint32]ask{}
	for _, chunk := range chunks {
		asks[sumsIndex(st.Info, chunk)] = ask{symbols: 1, take: func(sums []byte) {
			stated := wanted.Add(chunk, sums, symbolsIn(st, chunk), onHand[chunk])
			if chunk == 0 {
				s.share.rootSymbols = uint8(stated)
			}
		}}
	}
	s.fetchSums(ctx, asks, sumsPatience)
	if wanted.Empty() {
		return 0, nil
	}
	wanted.Begin(skip, func(chunk uint32, symbol int, data []byte) {
		s.share.found.Add(chunk, symbol, data)
		found += coding.SymbolSize
	})
	err = writeOld(wanted)
	wanted.Close()
	s.storeWhole(chunks)
	return found, err
}

// storeWhole stores those of the given chunks that have all their symbols on hand.
func (s *search) storeWhole(chunks []uint32) {
	l := s.library
	st, err := l.store.State(s.share.id)
	if err != nil {
		return
	}
	onHand := l.symbolsOnHand(s.share)
	buf := chunkBuffers.Get().(*[store.ChunkSize]byte)
	defer chunkBuffers.Put(buf)
	for _, chunk := range chunks {
		length := st.Length(chunk)
		if length == 0 || delta.Set(onHand[chunk]).Count() < coding.Symbols(length) {
			continue
		}
		err := l.eachOnHand(s.share, st, chunk, func(symbol int, b []byte) { copy(buf[symbol*coding.SymbolSize:], b) })
		if err == nil {
			s.put(chunk, buf[:length])
		}
		s.share.found.Drop(chunk)
	}
}

// eachOldFile calls read for each file of the destination, and then of the earlier version.
// It lends read a buffer.
func (s *search) eachOldFile(ctx context.Context, read func(file io.Reader, buf []byte) error) error {
	buf := chunkBuffers.Get().(*[store.ChunkSize]byte)
	defer chunkBuffers.Put(buf)
	readAll := func(src tree.Source) error {
		return eachEntry(src, func(tree.Entry) error { return read(cancelable{ctx, src}, buf[:]) })
	}
	if s.basis.Files != nil {
		if err := s.basis.Files(readAll); err != nil {
			return err
		}
	}
	if s.earlier != (store.ID{}) {
		// The earlier version may be removed or damaged meanwhile, and then has no more to give.
		_ = readAll(storedFiles{s.library.store.NewReader(s.earlier)})
	}
	return context.Cause(ctx)
}

// storedFiles makes a share in the store a [tree.Source], without its times.
type storedFiles struct{ *store.Reader }

func (f storedFiles) Next() (tree.Entry, error) {
	e, err := f.Reader.Next()
	return tree.Entry{Entry: e}, err
}

// A cancelable reader fails once its context has ended.
type cancelable struct {
	ctx context.Context // Read has no other way to get one.
	r   io.Reader
}

func (c cancelable) Read(b []byte) (int, error) {
	if err := context.Cause(c.ctx); err != nil {
		return 0, err
	}
	return c.r.Read(b)
}
