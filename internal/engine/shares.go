package engine

import (
	"fmt"
	"time"

	"swapcast/wire"
)

// SetShare adds a share, or replaces what is known of it.
func (e *Engine) SetShare(t time.Time, in Share) error {
	now, tag := e.at(t), in.Listing.ID.Tag()
	old := e.shelf.byTag[tag]
	switch {
	case old != nil && old.listing.ID != in.Listing.ID:
		return fmt.Errorf("its ID starts like that of %q, and frames cannot tell the two apart: remove that share first", old.listing.Name)
	case old == nil && len(e.shelf.byTag) >= MaxShares:
		return fmt.Errorf("this node has %d shares, which is the limit: remove one, or share a folder in place of many files", MaxShares)
	}
	s := &share{
		tag: tag, listing: in.Listing, listed: in.Listed, fetched: in.Fetched, free: in.Free, want: in.Want,
		counted: !in.Uncounted, symbols: in.Symbols, known: in.Known, begun: map[uint32]*partial{},
	}
	s.listing.Name = s.listing.Name[:min(len(s.listing.Name), wire.MaxName)]
	for i := range uint32(len(in.Symbols)) {
		if in.Held(i) {
			s.have.extend(i, i+1)
		}
	}
	if in.Listing.Kind == wire.Stream {
		s.live = &liveState{symbols: map[uint32]uint8{}, joined: in.Want == 0 || in.FromStart, end: wire.MaxChunks}
	}
	if old != nil {
		if s.begun = old.begun; s.live != nil && old.live != nil {
			s.live, s.have, s.first = old.live, old.have, old.first
		}
	}
	e.shelf.put(s)
	e.joinStream(s)
	if old != nil && s.live == nil {
		e.reseed(old, s)
	}
	e.changed(now, s)
	e.reporter.soon(now)
	if e.puller.wake(now); old == nil && len(s.lack) > 0 {
		e.greeter.hurry(now)
	}
	return nil
}

// reseed restarts the partial chunks for which other symbols are now on hand.
func (e *Engine) reseed(old, s *share) {
	for _, i := range s.begunInOrder() {
		if old.known[i] != s.known[i] && !s.begun[i].decoding() {
			e.collector.discard(s, i)
		}
	}
}

// RemoveShare forgets a share.
func (e *Engine) RemoveShare(t time.Time, id wire.ShareID) {
	s := e.shelf.byTag[id.Tag()]
	if s == nil || s.listing.ID != id {
		return
	}
	now := e.at(t)
	e.shelf.remove(s.tag)
	s.lack = nil
	e.collector.prune(s)
	e.catalog.follow(now, s.tag)
	e.rounds.race.learner.Forget(s.tag)
	e.reporter.soon(now)
}

// Stored says that a chunk of so many data symbols has been verified and kept.
func (e *Engine) Stored(t time.Time, c Chunk, symbols int) {
	s := e.shelf.byTag[c.Share]
	if s == nil || c.Index < s.first {
		return
	}
	if p := s.begun[c.Index]; p != nil && p.decoding() {
		e.collector.discard(s, c.Index)
	}
	delete(e.collector.suspects, c)
	s.hold(c.Index, uint8(symbols))
	e.changed(e.at(t), s)
}

// Rejected says that a decoded chunk failed its hash or signature.
func (e *Engine) Rejected(t time.Time, c Chunk) {
	if s := e.shelf.byTag[c.Share]; s != nil {
		e.collector.discard(s, c.Index)
		e.collector.suspect(e.at(t), c)
		e.changed(e.now, s)
	}
}

// Lost says that a held chunk cannot be read, or that a partial one could not be kept.
func (e *Engine) Lost(t time.Time, c Chunk) {
	if s := e.shelf.byTag[c.Share]; s != nil {
		e.collector.discard(s, c.Index)
		s.have = s.have.without(c.Index, c.Index+1)
		e.changed(e.at(t), s)
		e.puller.wake(e.now)
	}
}

// changed tells every part that what s holds or wants is different.
func (e *Engine) changed(now moment, s *share) {
	lacked := len(s.lack) > 0
	e.shelf.update(s)
	e.collector.prune(s)
	e.catalog.progress(now, s)
	if e.reporter.news = true; lacked && len(s.lack) == 0 && !s.pulling {
		e.reporter.soon(now)
	}
	e.puller.fill(now)
	e.rounds.wake(now)
}
