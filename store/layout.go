package store

import (
	"errors"
	"io"
	"sort"
)

// A layout is what a valid manifest says of a share's content chunks, which are
// numbered from 0 here. It never changes.
type layout struct {
	manifest
	index index
	// chunks is how many content chunks there are.
	chunks int
	// bytes is the total length of the distinct pieces.
	bytes int64
	// short lists, in order, the chunks that are not one full piece. The others
	// need no record, so a large file has at most one entry here.
	short []span
}

// A span is a chunk as a run of a table's pieces, back to back.
type span struct {
	// chunk is the number of a content chunk.
	chunk int
	// first is the number of the run's first piece, and count is how many it has.
	first int
	count int
	// length is the length of the chunk in bytes.
	length int
}

// newLayout checks a whole manifest, and lays its pieces out in chunks.
func newLayout(m manifest) (*layout, error) {
	l := &layout{manifest: m, index: newIndex(m, m.pieces)}
	lengths := make([]int32, m.pieces)
	for i := range lengths {
		r, err := m.ref(i)
		if err != nil {
			return nil, err
		}
		if r.length == 0 || r.length > ChunkSize {
			return nil, invalid("it has a piece of %d bytes", r.length)
		}
		number, err := l.index.add(r, i)
		if err != nil {
			return nil, err
		}
		if number != i {
			return nil, invalid("its table has a piece twice")
		}
		lengths[i] = int32(r.length)
		l.place(i, r.length)
	}
	if err := checkEntries(m, lengths); err != nil {
		return nil, err
	}
	return l, nil
}

// place adds a piece to the last chunk if it fits, or else starts a new one.
func (l *layout) place(number, length int) {
	l.bytes += int64(length)
	if n := len(l.short); n > 0 {
		last := &l.short[n-1]
		if last.chunk == l.chunks-1 && last.length+length <= ChunkSize && last.count < maxPacked {
			last.count++
			last.length += length
			return
		}
	}
	if length < ChunkSize {
		l.short = append(l.short, span{chunk: l.chunks, first: number, count: 1, length: length})
	}
	l.chunks++
}

// checkEntries sees that the entries agree with the table and with the root.
func checkEntries(m manifest, lengths []int32) error {
	d := newDecoder(m)
	var size int64
	for size <= m.size {
		e, err := d.entry()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		size += e.Size
		for d.left > 0 {
			number, length, err := d.piece()
			if err != nil {
				return err
			}
			if int(lengths[number]) != length {
				return invalid("the pieces of %.200q do not add up to its size", e.Path)
			}
		}
	}
	if size != m.size || d.used != m.pieces || d.offset != m.length {
		return invalid("its manifest does not agree with its root")
	}
	return checkDetours(m, d.order.detours)
}

// span returns a content chunk by its number.
func (l *layout) span(chunk int) span {
	i := sort.Search(len(l.short), func(i int) bool { return l.short[i].chunk > chunk })
	if i == 0 {
		// Every chunk up to this one is one full piece.
		return span{chunk: chunk, first: chunk, count: 1, length: ChunkSize}
	}
	before := l.short[i-1]
	if before.chunk == chunk {
		return before
	}
	fullChunksBetween := chunk - before.chunk - 1
	first := before.first + before.count + fullChunksBetween
	return span{chunk: chunk, first: first, count: 1, length: ChunkSize}
}
