package live

import (
	"cmp"
	"errors"

	"swapcast/internal/engine"
	"swapcast/internal/node/driver"
	"swapcast/internal/node/stream"
	"swapcast/wire"
)

var errNotHeld = errors.New("not in the stream's window")

func (s *Streams) byTag(tag wire.Tag) *feed {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.feeds[tag]
}

// Has reports whether tag is a stream's.
func (s *Streams) Has(tag wire.Tag) bool { return s.byTag(tag) != nil }

// AppendChunk is part of [driver.Host].
func (s *Streams) AppendChunk(dst []byte, tag wire.Tag, index uint32) ([]byte, error) {
	if f := s.byTag(tag); f != nil {
		if record := f.window.Chunk(index); record != nil {
			return append(dst, record...), nil
		}
	}
	return nil, errNotHeld
}

// Keep is part of [driver.Host].
func (s *Streams) Keep(c engine.Chunk, padded []byte) (int, error) {
	f := s.byTag(c.Share)
	if f == nil {
		return 0, errNotHeld
	}
	span, err := f.window.Put(c.Index, padded)
	if err != nil {
		return 0, driver.ErrWrong
	}
	if err := s.received(f, span); err != nil {
		return 0, err
	}
	record := f.window.Chunk(c.Index)
	if record == nil {
		return 0, errNotHeld
	}
	return len(record), nil
}

// received notes a sign of the publisher, and tells the engine how the window has moved.
func (s *Streams) received(f *feed, span stream.Span) error {
	s.beginChange()
	defer s.endChange()
	f.unheard = 0
	return s.tellWindow(f, span)
}

// tellWindow tells the engine what a window covers, and of chunks in it that the
// engine did not fetch. The caller has begun a change.
func (s *Streams) tellWindow(f *feed, span stream.Span, added ...driver.StreamChunk) error {
	if !s.current(f) {
		return nil
	}
	return s.network.UpdateStream(f.tag(), driver.StreamUpdate{First: span.First, Next: span.Next, Ended: span.Ended, Added: added})
}

// Hear takes the engine's events about streams. It runs on the network loop.
func (s *Streams) Hear(event engine.Event) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f := s.feeds[event.Share]
	if f == nil {
		f = s.pending
	}
	if f == nil || f.tag() != event.Share {
		return
	}
	switch event.Kind {
	case engine.StreamJoined:
		f.window.Start(event.Chunk)
	case engine.StreamLagged:
		f.lagged.Store(true)
		f.window.Close(errLagged)
	}
}

// Restore tells a new engine of every stream.
func (s *Streams) Restore() {
	s.beginChange()
	defer s.endChange()
	for _, f := range s.feeds {
		if err := s.restore(f); err != nil {
			s.drop(f, err)
		}
	}
}

func (s *Streams) restore(f *feed) error {
	span := f.window.Span()
	if span.Next == 0 {
		return cmp.Or(s.tell(f), s.tellWindow(f, span))
	}
	// The engine listens only once it knows the window. Before that, a peer's report
	// would make it believe that it had missed the stream's start.
	f.fromStart = true
	unlisted := engine.Share{Listing: wire.Listing{ID: f.listing.ID, Kind: wire.Stream}}
	if err := s.setShare(unlisted); err != nil {
		return err
	}
	var held []driver.StreamChunk
	for index := span.First; index < span.Next; index++ {
		if record := f.window.Chunk(index); record != nil {
			held = append(held, driver.StreamChunk{Index: index, Length: len(record)})
		}
	}
	if err := s.tellWindow(f, span, held...); err != nil {
		return err
	}
	return s.tell(f)
}
