// Package live looks after the streams that a node publishes or listens to, and
// keeps the engine's picture of their windows true.
//
// Only a publisher announces a stream by name. Listeners announce it hidden and
// nameless, so that they serve each other, and a stream whose publisher has gone
// is not kept on offer by those who wait for it.
package live

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"swapcast/internal/engine"
	"swapcast/internal/node/driver"
	"swapcast/internal/node/fault"
	"swapcast/internal/node/stream"
	"swapcast/internal/node/wakeup"
	"swapcast/wire"
)

// maxStreams bounds the memory in windows, which take up to 8 MiB each.
const maxStreams = 8

var (
	errUnknown = fault.Errorf(fault.ErrNotFound, "this node is not listening to the stream any more; get it again")
	errRemoved = errors.New("the stream was removed")
)

// Network is what streams need of the engines that carry them. Its methods are
// those of [driver.Pool].
type Network interface {
	SetShares(describe func() []engine.Share) (refusals []error, err error)
	RemoveShare(wire.ShareID) error
	Forget(wire.Tag)
	UpdateStream(wire.Tag, driver.StreamUpdate) error
	Lead(wire.Tag) (int, error)
}

// Streams is safe for concurrent use.
type Streams struct {
	network Network
	log     *zap.Logger
	listed  *wakeup.Signal

	// changing is held throughout a change, so that the engine hears of changes
	// in the order in which they happen. It guards dropped and the feeds' fields.
	changing sync.Mutex
	dropped  []wire.Tag // These streams went in the current change.

	// mu is never held across a wait, so the network loop may take it. Writing
	// feeds, pending or a feed's listing takes both locks, and reading takes either.
	mu      sync.Mutex
	feeds   map[wire.Tag]*feed
	pending *feed // The engine is being told of this one, and may yet refuse it.
}

// A feed is one stream at this node.
type feed struct {
	listing wire.Listing
	window  *stream.Window
	began   time.Time

	// These are set only for a stream that is published here.
	stop  context.CancelCauseFunc // It ends the intake.
	ended time.Time               // The intake ended then.

	fromStart   bool      // The engine was asked for chunk 0.
	rewindUntil time.Time // Until then, new listeners start where the window did.
	wished      time.Time // A listener last said then that it is coming.
	listeners   int
	unheard     int         // This counts sweeps since the latest sign of the publisher.
	lagged      atomic.Bool // No peer has the next chunk any more. The network loop sets it.
}

func (f *feed) own() bool     { return f.stop != nil }
func (f *feed) tag() wire.Tag { return f.listing.ID.Tag() }

// New returns an empty set of streams. It raises listed when List changes.
func New(network Network, listed *wakeup.Signal, log *zap.Logger) *Streams {
	return &Streams{network: network, log: log, listed: listed, feeds: map[wire.Tag]*feed{}}
}

// A Stream is one that is published or listened to here.
type Stream struct {
	wire.Listing
	Own   bool
	Bytes int64 // So many have passed so far.
}

// List returns the streams that users should see, in the order of their IDs.
func (s *Streams) List() (streams []Stream) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, tag := range slices.Sorted(maps.Keys(s.feeds)) {
		if f := s.feeds[tag]; !f.listing.Hidden {
			streams = append(streams, Stream{f.listing, f.own(), f.window.Bytes()})
		}
	}
	return streams
}

// Remove stops publishing or listening to a stream, and reports whether id is one.
func (s *Streams) Remove(id wire.ShareID) bool {
	s.beginChange()
	defer s.endChange()
	f := s.byID(id)
	switch {
	case f == nil:
		return false
	case f.own():
		f.stop(errRemoved)
		s.withdraw(f)
	default:
		s.drop(f, errUnknown)
	}
	return true
}

func (s *Streams) beginChange() { s.changing.Lock() }

// endChange lets the next change begin before it has the workers forget the
// streams that were dropped, because that may wait for the disk.
func (s *Streams) endChange() {
	dropped := s.dropped
	s.dropped = nil
	s.changing.Unlock()
	for _, tag := range dropped {
		s.network.Forget(tag)
	}
}

// The methods from here on must be called between beginChange and endChange.

func (s *Streams) byID(id wire.ShareID) *feed {
	if f := s.feeds[id.Tag()]; f != nil && f.listing.ID == id {
		return f
	}
	return nil
}

// current reports whether f has not been dropped.
func (s *Streams) current(f *feed) bool { return s.feeds[f.tag()] == f }

// update runs write with both locks held.
func (s *Streams) update(write func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	write()
}

// add starts to serve a new stream, unless there is no room or the engine refuses it.
func (s *Streams) add(f *feed) error {
	if err := s.makeRoom(); err != nil {
		return err
	}
	f.began = time.Now()
	// The engine may say where a listener joins before it has answered.
	s.update(func() { s.pending = f })
	err := s.tell(f)
	s.update(func() {
		s.pending = nil
		if err == nil {
			s.feeds[f.tag()] = f
		}
	})
	s.listed.Raise()
	return err
}

// makeRoom drops the stream that ended first, if the node is at its limit.
func (s *Streams) makeRoom() error {
	if len(s.feeds) < maxStreams {
		return nil
	}
	var oldest *feed
	for _, f := range s.feeds {
		if !f.ended.IsZero() && (oldest == nil || f.ended.Before(oldest.ended)) {
			oldest = f
		}
	}
	if oldest == nil {
		return fmt.Errorf("this node has %d streams, which is its limit; stop one", maxStreams)
	}
	s.drop(oldest, errUnknown)
	return nil
}

// tell describes a stream to the engine.
func (s *Streams) tell(f *feed) error {
	share := engine.Share{Listing: f.listing, Listed: true}
	if !f.own() {
		share = engine.Share{
			Listing:   wire.Listing{ID: f.listing.ID, Kind: wire.Stream, Hidden: true},
			Listed:    true,
			Want:      1,
			Fetched:   true,
			FromStart: f.fromStart,
		}
	}
	return s.setShare(share)
}

func (s *Streams) setShare(share engine.Share) error {
	refusals, err := s.network.SetShares(func() []engine.Share { return []engine.Share{share} })
	return cmp.Or(err, cmp.Or(refusals...))
}

// relist changes how a stream that is published here is announced.
func (s *Streams) relist(f *feed, edit func(*wire.Listing)) {
	s.update(func() { edit(&f.listing) })
	_ = s.tell(f) // The engine refuses only what is new to it.
	s.listed.Raise()
}

// withdraw hides a stream from users, and goes on serving its listeners.
func (s *Streams) withdraw(f *feed) {
	if !f.listing.Hidden {
		s.relist(f, func(l *wire.Listing) { l.Hidden = true })
	}
}

// drop forgets a stream. Its listeners get what has arrived, and then why.
func (s *Streams) drop(f *feed, why error) {
	_ = s.network.RemoveShare(f.listing.ID) // An engine that has stopped serves nothing.
	f.window.Close(why)
	s.update(func() { delete(s.feeds, f.tag()) })
	s.dropped = append(s.dropped, f.tag())
	s.listed.Raise()
}
