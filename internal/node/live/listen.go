package live

import (
	"context"
	"errors"
	"io"
	"time"

	"swapcast/internal/node/fault"
	"swapcast/internal/node/stream"
	"swapcast/wire"
)

const (
	// SweepInterval is how often Sweep is to be called.
	SweepInterval = time.Second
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
	errLagged = fault.Errorf(fault.ErrLagged,
		"this listener fell out of the stream's window and missed some; get it again to rejoin it live")
	errOrphaned = errors.New("the stream's publisher has gone, or is out of reach, before its end; get it again once it is back")
)

// Listen starts to fetch a stream, from its first byte or from its live edge.
// Unless Play follows soon, that lapses.
func (s *Streams) Listen(listing wire.Listing, fromStart bool) error {
	s.beginChange()
	defer s.endChange()
	f := s.byID(listing.ID)
	if f != nil && f.lagged.Load() {
		s.drop(f, errLagged)
		f = nil
	}
	if f == nil {
		f = &feed{listing: listing, window: stream.NewWindow(listing.ID), fromStart: fromStart}
		if fromStart {
			f.window.Start(0)
		}
		if err := s.add(f); err != nil {
			return err
		}
	}
	f.wished = time.Now()
	if fromStart {
		f.rewindUntil = f.wished.Add(wishLife)
	}
	return nil
}

// Play writes a stream to dst in order, and returns nil at its end.
func (s *Streams) Play(ctx context.Context, id wire.ShareID, dst io.Writer) error {
	f, r := s.join(id)
	if f == nil {
		return errUnknown
	}
	err := r.Play(ctx, dst)
	r.Close()
	s.leave(f)
	if errors.Is(err, stream.ErrLagged) {
		return errLagged
	}
	return err
}

// join gives a stream another listener. It returns nil if there is no such stream.
func (s *Streams) join(id wire.ShareID) (*feed, *stream.Reader) {
	s.beginChange()
	defer s.endChange()
	f := s.byID(id)
	if f == nil {
		return nil, nil
	}
	f.listeners++
	return f, f.window.Listen(time.Now().Before(f.rewindUntil))
}

func (s *Streams) leave(f *feed) {
	s.beginChange()
	defer s.endChange()
	f.listeners--
	if s.current(f) && f.lapsed() {
		s.drop(f, errUnknown)
	}
}

// lapsed reports whether a stream is being fetched for nobody.
func (f *feed) lapsed() bool {
	return !f.own() && f.listeners == 0 && time.Since(f.wished) > wishLife
}

// orphaned reports whether a stream's publisher has been silent for too long.
func (f *feed) orphaned() bool {
	return !f.own() && time.Duration(f.unheard)*SweepInterval > orphanLife
}

// Sweep lets go of the streams that are over. Its argument has the streams that
// their publishers announce.
func (s *Streams) Sweep(published map[wire.ShareID]bool) {
	s.beginChange()
	defer s.endChange()
	for _, f := range s.feeds {
		f.unheard++
		if published[f.listing.ID] {
			f.unheard = 0
		}
		switch {
		case f.lapsed():
			s.drop(f, errUnknown)
		case f.orphaned():
			s.drop(f, errOrphaned)
		case f.ended.IsZero():
			// The stream goes on.
		case s.lingeredEnough(f):
			s.drop(f, errUnknown)
		case time.Since(f.began) >= headStart:
			s.withdraw(f)
		}
	}
}

// lingeredEnough reports whether a stream that has ended need no longer be served.
func (s *Streams) lingeredEnough(f *feed) bool {
	over := time.Since(f.ended)
	return over > maxLinger || over > minLinger && s.lead(f) == 0
}

// lead returns by how many chunks the foremost listening peer trails this node.
// It is 0 if none listens, as none does once the engine has stopped.
func (s *Streams) lead(f *feed) uint32 {
	lead, _ := s.network.Lead(f.tag())
	return uint32(lead)
}
