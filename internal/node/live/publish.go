package live

import (
	"context"
	"io"
	"time"

	"go.uber.org/zap"

	"swapcast/coding"
	"swapcast/internal/engine"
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
	err := s.change(func(now time.Time, e *engine.Engine) error {
		for _, old := range s.feeds {
			if old.listing.Name == name && !old.ended.IsZero() {
				s.withdraw(now, e, old) // or the name would be ambiguous
			}
		}
		return s.add(now, e, f)
	})
	if err != nil {
		return err
	}
	s.log.Info("streaming", zap.String("name", name))
	started(listing)

	in := intake{Streams: s, feed: f, tag: listing.ID.Tag()}
	err = publisher.Run(ctx, src, func(index uint32, record []byte) {
		if err := in.emit(ctx, index, record); err != nil {
			stop(err)
		}
	})
	_ = s.change(func(now time.Time, e *engine.Engine) error {
		if f.ended = now; now.Sub(f.began) >= headStart {
			s.withdraw(now, e, f)
		} else if s.byID(listing.ID) == f {
			// It stays on offer for those who were waiting, and says that it is over.
			f.listing.Modified = now.UnixNano()
			_ = f.tell(now, e) // the engine refuses only what is new to it
			s.listed.Raise()
		}
		return nil
	})
	return err
}

// An intake feeds a publisher's chunks to the engine, no faster than the
// foremost listener takes them. That lets a file be piped in, while a live
// source never notices.
type intake struct {
	*Streams
	feed    *feed
	tag     wire.Tag
	waitOff bool // every listener has stopped, so none is waited for
}

func (in *intake) emit(ctx context.Context, index uint32, record []byte) error {
	span, err := in.feed.window.Put(index, record)
	if err != nil {
		return err
	}
	var lead uint32
	if in.driver.Do(func(now time.Time, e *engine.Engine) {
		e.Stored(now, engine.Chunk{Share: in.tag, Index: index}, coding.Symbols(len(record)))
		tellSpan(now, e, in.tag, span)
		lead = uint32(e.Lead(in.tag))
	}) != nil {
		return context.Canceled
	}
	if !span.Ended {
		in.pause(ctx, lead)
	}
	return nil
}

func (in *intake) pause(ctx context.Context, lead uint32) {
	least := min(lead, 1) // a peer that catches up must not be taken for none
	for began := time.Now(); in.outruns(max(lead, least)); {
		if in.waitOff = in.waitOff || time.Since(began) > maxPause; in.waitOff {
			return
		}
		select {
		case <-time.After(pauseStep):
		case <-ctx.Done():
			return
		}
		_ = in.driver.Do(func(_ time.Time, e *engine.Engine) { lead = uint32(e.Lead(in.tag)) })
	}
	in.waitOff = false
}

func (in *intake) outruns(lead uint32) bool {
	if time.Since(in.feed.began) < headStart {
		return in.feed.window.HalfFull()
	}
	return in.feed.window.Outruns(lead)
}
