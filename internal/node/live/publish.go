package live

import (
	"context"
	"io"
	"time"

	"go.uber.org/zap"

	"swapcast/internal/node/driver"
	"swapcast/internal/node/stream"
	"swapcast/wire"
)

const (
	// headStart is the time that waiting listeners have to hear of a stream and
	// ask for it. Until then its first chunk is kept, and it stays on offer.
	headStart = 2 * time.Second
	// maxPause is how long the intake waits for a listener to take one chunk.
	maxPause = 5 * time.Second
	// pauseStep is how often a paused intake looks at its listeners.
	pauseStep = 5 * time.Millisecond
)

// Publish makes src a live stream until it ends. It calls started first.
func (s *Streams) Publish(ctx context.Context, name string, src io.Reader, started func(wire.Listing)) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	publisher := stream.NewPublisher()
	listing := wire.Listing{ID: publisher.ID(), Kind: wire.Stream, Name: name, Shared: time.Now().UnixNano()}
	f := &feed{listing: listing, window: stream.NewWindow(listing.ID), stop: stop}
	f.window.Start(0)
	if err := s.announce(f); err != nil {
		return err
	}
	defer s.finish(f)
	s.log.Info("streaming", zap.String("name", name))
	started(listing)

	in := intake{streams: s, feed: f}
	return publisher.Run(ctx, src, func(index uint32, record []byte) {
		if err := in.emit(ctx, index, record); err != nil {
			stop(err)
		}
	})
}

// announce puts a new stream on offer. One of the same name that has ended is
// withdrawn, or the name would be ambiguous.
func (s *Streams) announce(f *feed) error {
	s.beginChange()
	defer s.endChange()
	for _, old := range s.feeds {
		if old.listing.Name == f.listing.Name && !old.ended.IsZero() {
			s.withdraw(old)
		}
	}
	return s.add(f)
}

// finish notes that a stream's intake has ended.
func (s *Streams) finish(f *feed) {
	s.beginChange()
	defer s.endChange()
	f.ended = time.Now()
	if !s.current(f) {
		return
	}
	if f.ended.Sub(f.began) >= headStart {
		s.withdraw(f)
		return
	}
	// It stays on offer for those who were waiting, and says that it is over.
	s.relist(f, func(l *wire.Listing) { l.Modified = f.ended.UnixNano() })
}

// published tells the engine of a chunk that was made here.
func (s *Streams) published(f *feed, span stream.Span, chunk driver.StreamChunk) error {
	s.beginChange()
	defer s.endChange()
	return s.tellWindow(f, span, chunk)
}

// An intake feeds a publisher's chunks to the engine, no faster than the
// foremost listener takes them. That lets a file be piped in, while a live
// source never notices.
type intake struct {
	streams *Streams
	feed    *feed
	gaveUp  bool // Every listener has stopped, so none is waited for.
}

func (in *intake) emit(ctx context.Context, index uint32, record []byte) error {
	span, err := in.feed.window.Put(index, record)
	if err != nil {
		return err
	}
	chunk := driver.StreamChunk{Index: index, Length: len(record)}
	if err := in.streams.published(in.feed, span, chunk); err != nil {
		return err
	}
	if !span.Ended {
		in.pause(ctx)
	}
	return nil
}

// pause waits while the publisher is too far ahead of its listeners.
func (in *intake) pause(ctx context.Context) {
	began := time.Now()
	lead := in.streams.lead(in.feed)
	// A lead of 0 means that no peer listens, so one that catches up counts as 1.
	least := min(lead, 1)
	for in.outruns(max(lead, least)) {
		if in.gaveUp || time.Since(began) > maxPause {
			in.gaveUp = true
			return
		}
		select {
		case <-time.After(pauseStep):
		case <-ctx.Done():
			return
		}
		lead = in.streams.lead(in.feed)
	}
	in.gaveUp = false
}

func (in *intake) outruns(lead uint32) bool {
	if time.Since(in.feed.began) < headStart {
		return in.feed.window.HalfFull()
	}
	return in.feed.window.Outruns(lead)
}
