package live

import (
	"context"
	"errors"
	"io"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/node/catalog"
	"swapcast/internal/node/fault"
	"swapcast/internal/node/stream"
	"swapcast/wire"
)

const (
	// wishLife is the time that a listener has to get from Listen to Play.
	wishLife = 5 * time.Second
	// orphanLife is how long a stream is waited for with no sign of its publisher.
	// It is counted in sweeps, so that this node's own sleep does not use it up.
	orphanLife = 5 * time.Second
	// An ended stream is served for minLinger, and up to maxLinger while a
	// listener has yet to finish.
	minLinger = 10 * time.Second
	maxLinger = 2 * time.Minute
)

var (
	errLagged   = fault.Errorf(fault.ErrLagged, "this listener fell out of the stream's window and missed some; get it again to rejoin it live")
	errOrphaned = errors.New("the stream's publisher has gone, or is out of reach, before its end; get it again once it is back")
)

// Listen starts to fetch a stream, from its first byte or from its live edge.
// Unless Play follows soon, that lapses.
func (s *Streams) Listen(listing wire.Listing, fromStart bool) error {
	return s.change(func(now time.Time, e *engine.Engine) error {
		f := s.byID(listing.ID)
		if f != nil && f.lagged {
			s.drop(now, e, f, errLagged)
			f = nil
		}
		if f == nil {
			f = &feed{listing: listing, window: stream.NewWindow(listing.ID), fromStart: fromStart}
			if fromStart {
				f.window.Start(0)
			}
			if err := s.add(now, e, f); err != nil {
				return err
			}
		}
		if f.wished = now; fromStart {
			f.rewind = now.Add(wishLife)
		}
		return nil
	})
}

// Play writes a stream to dst in order, and returns nil at its end.
func (s *Streams) Play(ctx context.Context, id wire.ShareID, dst io.Writer) error {
	var f *feed
	var r *stream.Reader
	if err := s.change(func(now time.Time, _ *engine.Engine) error {
		if f = s.byID(id); f == nil {
			return errUnknown
		}
		f.listeners++
		r = f.window.Listen(now.Before(f.rewind))
		return nil
	}); err != nil {
		return err
	}
	err := r.Play(ctx, dst)
	r.Close()
	_ = s.change(func(now time.Time, e *engine.Engine) error {
		if f.listeners--; s.byID(id) == f && f.lapsed(now) {
			s.drop(now, e, f, errUnknown)
		}
		return nil
	})
	if errors.Is(err, stream.ErrLagged) {
		return errLagged
	}
	return err
}

func (f *feed) lapsed(now time.Time) bool {
	return !f.own() && f.listeners == 0 && now.Sub(f.wished) > wishLife
}

// Sweep lets go of the streams that are over. Call it about once a second, with
// what peers announce.
func (s *Streams) Sweep(offers []catalog.Offer) {
	published := map[wire.ShareID]bool{}
	for _, o := range offers {
		if o.Listing.Kind == wire.Stream && o.Listing.Name != "" {
			published[o.Listing.ID] = true
		}
	}
	_ = s.change(func(now time.Time, e *engine.Engine) error {
		for tag, f := range s.feeds {
			if f.unheard++; published[f.listing.ID] {
				f.unheard = 0
			}
			switch over := now.Sub(f.ended); {
			case f.lapsed(now):
				s.drop(now, e, f, errUnknown)
			case !f.own() && time.Duration(f.unheard)*time.Second > orphanLife:
				s.drop(now, e, f, errOrphaned)
			case f.ended.IsZero():
			case over > maxLinger || over > minLinger && e.Lead(tag) == 0:
				s.drop(now, e, f, errUnknown)
			case now.Sub(f.began) >= headStart:
				s.withdraw(now, e, f)
			}
		}
		return nil
	})
}
