package stream

import (
	"slices"
	"sync"

	"swapcast/internal/node/wakeup"
	"swapcast/wire"
)

// These are the bounds of a window. The first holds half a minute at 2 Mbit/s, and the
// second a trickle for longer than that.
const (
	windowBytes  = 8 << 20
	windowChunks = 1024
)

// A Window holds the latest chunks of a stream, which may arrive in any order.
// It is safe for concurrent use.
type Window struct {
	id wire.ShareID

	mu      sync.Mutex
	ring    [windowChunks]record
	span    Span
	held    int   // So many bytes are in the ring.
	total   int64 // So many bytes of content were ever put.
	start   uint32
	started bool  // The start is known.
	err     error // This says why no more chunks will come.
	readers map[*Reader]struct{}
	changed wakeup.Signal
}

// A Span is the part of a stream that a window covers.
type Span struct {
	First, Next uint32 // The chunks held lie from First up to, but not including, Next.
	Ended       bool   // The chunk before Next is the stream's last.
}

// NewWindow returns an empty window on the stream with the given ID.
func NewWindow(id wire.ShareID) *Window {
	return &Window{id: id, readers: map[*Reader]struct{}{}}
}

// Put checks a chunk and keeps a copy, dropping the oldest chunks to make room.
// The only error is [ErrForged].
func (w *Window) Put(index uint32, padded []byte) (Span, error) {
	r, err := open(w.id, index, padded)
	if err != nil || index > wire.MaxChunks {
		return Span{}, ErrForged
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if index < w.span.First || w.at(index) != nil || w.span.Ended && index >= w.span.Next {
		return w.span, nil
	}
	if index-w.span.First >= windowChunks {
		w.dropBelow(index - windowChunks + 1)
	}
	w.ring[index%windowChunks] = slices.Clone(r)
	w.held += len(r)
	w.total += int64(len(r.bytes()))
	if index >= w.span.Next {
		w.span.Next = index + 1
		w.span.Ended = r.mark() != more
	}
	for w.held > windowBytes {
		w.dropBelow(w.span.First + 1)
	}
	w.changed.Raise()
	return w.span, nil
}

// Chunk returns a chunk without its padding, or nil. It is never written again.
func (w *Window) Chunk(index uint32) []byte {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.at(index)
}

// Span returns the part of the stream that w covers.
func (w *Window) Span() Span {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.span
}

// Bytes returns how much content has passed through the window.
func (w *Window) Bytes() int64 {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.total
}

// Start names the first chunk that the window is going to get. Readers wait for
// it to be known. Only the first call counts.
func (w *Window) Start(index uint32) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.started {
		return
	}
	w.start = index
	w.started = true
	w.dropBelow(max(index, w.span.First))
	w.span.Next = max(w.span.Next, w.span.First)
	for r := range w.readers {
		r.next = index
	}
	w.changed.Raise()
}

// Close says that no more chunks will come. Readers get err in place of the
// first one that is missing.
func (w *Window) Close(err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.err == nil {
		w.err = err
		w.changed.Raise()
	}
}

// Outruns reports whether a publisher should pause, because even the foremost
// listener is half a window behind. The foremost among the peers is lead chunks
// behind. The window's own readers count when lead is 0, which also stands for
// no peer at all.
func (w *Window) Outruns(lead uint32) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	from := w.span.Next - min(lead, w.span.Next)
	if len(w.readers) > 0 && lead == 0 {
		from = 0
	}
	for r := range w.readers {
		from = max(from, r.next)
	}
	return w.halfFrom(from)
}

// HalfFull reports whether a listener at the oldest chunk would be half a window behind.
func (w *Window) HalfFull() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.halfFrom(0)
}

func (w *Window) halfFrom(from uint32) bool {
	from = max(from, w.span.First)
	backlog := 0
	for i := from; i < w.span.Next; i++ {
		backlog += len(w.at(i))
	}
	return backlog >= windowBytes/2 || w.span.Next >= from+windowChunks/2
}

func (w *Window) at(index uint32) record {
	if index < w.span.First || index >= w.span.Next {
		return nil
	}
	return w.ring[index%windowChunks]
}

func (w *Window) dropBelow(first uint32) {
	for i := w.span.First; i < min(first, w.span.Next); i++ {
		w.held -= len(w.ring[i%windowChunks])
		w.ring[i%windowChunks] = nil
	}
	w.span.First = first
}
