package live

import (
	"errors"
	"time"

	"swapcast/coding"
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
	err = s.driver.Do(func(now time.Time, e *engine.Engine) {
		s.mu.Lock()
		defer s.mu.Unlock()
		if f.unheard = 0; s.feeds[c.Share] == f {
			tellSpan(now, e, c.Share, span)
		}
	})
	record := f.window.Chunk(c.Index)
	if err == nil && record == nil {
		err = errNotHeld
	}
	return len(record), err
}

func tellSpan(now time.Time, e *engine.Engine, tag wire.Tag, span stream.Span) {
	e.Trim(now, tag, span.First)
	if span.Ended {
		e.EndStream(now, tag, span.Next)
	}
}

// Hear takes the engine's events about streams.
func (s *Streams) Hear(event engine.Event) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch f := s.feeds[event.Share]; {
	case f == nil:
	case event.Kind == engine.StreamJoined:
		f.window.Start(event.Chunk)
	case event.Kind == engine.StreamLagged:
		f.lagged = true
		f.window.Close(errLagged)
	}
}

// Restore tells a new engine of every stream. It runs on the loop.
func (s *Streams) Restore(now time.Time, e *engine.Engine) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for tag, f := range s.feeds {
		span := f.window.Span()
		f.fromStart = f.fromStart || span.Next > 0 // go on from the window, not from the edge
		if err := f.tell(now, e); err != nil {
			s.drop(now, e, f, err)
			continue
		}
		tellSpan(now, e, tag, span)
		for index := span.First; index < span.Next; index++ {
			if record := f.window.Chunk(index); record != nil {
				e.Stored(now, engine.Chunk{Share: tag, Index: index}, coding.Symbols(len(record)))
			}
		}
	}
}
