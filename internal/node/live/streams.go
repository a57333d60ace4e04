// Package live looks after the streams that a node publishes or listens to, and
// keeps the engine's picture of their windows true.
//
// Only a publisher announces a stream by name. Listeners announce it hidden and
// nameless, so that they serve each other, and a stream whose publisher has gone
// is not kept on offer by those who wait for it.
package live

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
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

var errUnknown = fault.Errorf(fault.ErrNotFound, "this node is not listening to the stream any more; get it again")

// Streams is safe for concurrent use.
type Streams struct {
	driver *driver.Driver
	log    *zap.Logger
	listed *wakeup.Signal

	// Whatever the engine must hear of is changed on the loop, which puts the
	// changes in one order. mu is never held across a wait.
	mu    sync.Mutex
	feeds map[wire.Tag]*feed
}

// A feed is one stream at this node. Streams.mu guards what can change.
type feed struct {
	listing wire.Listing
	window  *stream.Window
	began   time.Time

	stop  context.CancelCauseFunc // ends the intake; nil unless published here
	ended time.Time               // when the intake did

	fromStart bool      // the engine was asked for chunk 0
	rewind    time.Time // until then, new listeners start where the window did
	wished    time.Time // when a listener last said that it is coming
	listeners int
	unheard   int  // sweeps since the latest sign of the publisher
	lagged    bool // no peer has the next chunk any more
}

func (f *feed) own() bool { return f.stop != nil }

// New returns an empty set of streams. It raises listed when List changes.
func New(d *driver.Driver, listed *wakeup.Signal, log *zap.Logger) *Streams {
	return &Streams{driver: d, log: log, listed: listed, feeds: map[wire.Tag]*feed{}}
}

// A Stream is one that is published or listened to here.
type Stream struct {
	wire.Listing
	Own   bool
	Bytes int64 // that have passed so far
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
func (s *Streams) Remove(id wire.ShareID) (found bool) {
	_ = s.change(func(now time.Time, e *engine.Engine) error {
		f := s.byID(id)
		if found = f != nil; !found {
			return nil
		}
		if f.own() {
			f.stop(errors.New("the stream was removed"))
			s.withdraw(now, e, f)
		} else {
			s.drop(now, e, f, errUnknown)
		}
		return nil
	})
	return found
}

// change runs f on the loop, with s.mu held.
func (s *Streams) change(f func(time.Time, *engine.Engine) error) error {
	var err error
	var before, after map[wire.Tag]*feed
	if s.driver.Do(func(now time.Time, e *engine.Engine) {
		s.mu.Lock()
		defer s.mu.Unlock()
		before = maps.Clone(s.feeds)
		err = f(now, e)
		after = maps.Clone(s.feeds)
	}) != nil {
		return context.Canceled // as a request is when the daemon stops
	}
	for tag := range before {
		if after[tag] == nil {
			s.driver.Forget(tag)
		}
	}
	return err
}

// The methods from here on are for the function passed to change.

func (s *Streams) byID(id wire.ShareID) *feed {
	if f := s.feeds[id.Tag()]; f != nil && f.listing.ID == id {
		return f
	}
	return nil
}

func (s *Streams) add(now time.Time, e *engine.Engine, f *feed) error {
	if len(s.feeds) == maxStreams {
		over := slices.DeleteFunc(slices.Collect(maps.Values(s.feeds)), func(f *feed) bool { return f.ended.IsZero() })
		if len(over) == 0 {
			return fmt.Errorf("this node has %d streams, which is its limit; stop one", maxStreams)
		}
		s.drop(now, e, slices.MinFunc(over, func(a, b *feed) int { return a.ended.Compare(b.ended) }), errUnknown)
	}
	if err := f.tell(now, e); err != nil {
		return err
	}
	f.began, s.feeds[f.listing.ID.Tag()] = now, f
	s.listed.Raise()
	return nil
}

func (f *feed) tell(now time.Time, e *engine.Engine) error {
	share := engine.Share{Listing: f.listing, Listed: true}
	if !f.own() {
		share.Listing = wire.Listing{ID: f.listing.ID, Kind: wire.Stream, Hidden: true}
		share.Want, share.Fetched, share.FromStart = 1, true, f.fromStart
	}
	return e.SetShare(now, share)
}

// withdraw hides a stream from users, and goes on serving its listeners.
func (s *Streams) withdraw(now time.Time, e *engine.Engine, f *feed) {
	if !f.listing.Hidden {
		f.listing.Hidden = true
		_ = f.tell(now, e) // the engine refuses only what is new to it
		s.listed.Raise()
	}
}

// drop forgets a stream. Its listeners get what has arrived, and then why.
func (s *Streams) drop(now time.Time, e *engine.Engine, f *feed, why error) {
	e.RemoveShare(now, f.listing.ID)
	f.window.Close(why)
	delete(s.feeds, f.listing.ID.Tag())
	s.listed.Raise()
}
