package inventory

import (
	"maps"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

const (
	// streamLookahead is how many chunks past its first gap a listener asks for. It
	// is far more than a publisher cuts between two reports.
	streamLookahead = 512
	// joinBehind is how many chunks before the live edge a late listener starts, so
	// that it has something to play at once.
	joinBehind = 2
)

// A live is what a stream has that a file has not.
type live struct {
	// symbols has the lengths of the chunks in the window.
	symbols map[uint32]uint8
	// joined is set once the share's first chunk has been chosen.
	joined bool
	// end is the number of chunks, once the publisher has stopped.
	end uint32
}

// Joined reports whether s is a stream in which this node has found its place.
func (s *Share) Joined() bool { return s.live != nil && s.live.joined }

// HasStreams reports whether this node publishes or listens to a stream.
func (inv *Inventory) HasStreams() bool { return inv.streams > 0 }

// Streaming reports whether this node or any peer has a part in a stream.
func (inv *Inventory) Streaming() bool { return inv.streams > 0 || inv.peerStreams }

// OnlyRelays reports whether a peer lists nothing but streams that this node publishes.
func (inv *Inventory) OnlyRelays(p *Peer) bool {
	for tag := range p.catalog {
		if s := inv.shares[tag]; s == nil || !s.Live() || s.fetched {
			return false
		}
	}
	return true
}

// streamLack returns the chunks of a stream that its listener asks for.
func (s *Share) streamLack() Set {
	if s.want == 0 || !s.live.joined {
		return nil
	}
	gaps := s.have.Gaps(s.first, s.live.end)
	if len(gaps) == 0 {
		return nil
	}
	return gaps.Without(gaps[0].From+streamLookahead, wire.MaxChunks)
}

func (s *Share) skipTo(first uint32) {
	s.first = first
	s.have = s.have.Without(0, first)
	maps.DeleteFunc(s.live.symbols, func(i uint32, _ uint8) bool { return i < first })
}

// Trim notes that a stream's chunks before first have left its window.
func (inv *Inventory) Trim(tag wire.Tag, first uint32) Change {
	s := inv.shares[tag]
	if s == nil || !s.Live() || first <= s.first {
		return Change{}
	}
	s.skipTo(first)
	return inv.changed(s)
}

// EndStream notes that a stream has no more than count chunks.
func (inv *Inventory) EndStream(tag wire.Tag, count uint32) Change {
	s := inv.shares[tag]
	if s == nil || !s.Live() {
		return Change{}
	}
	s.live.end = count
	return inv.changed(s)
}

// Lead returns by how many chunks the foremost listener is behind this node's copy
// of a stream, and whether anybody listens. A wish stands for the given lifetime.
func (inv *Inventory) Lead(now clock.Moment, tag wire.Tag, lifetime time.Duration) (chunks int, listened bool) {
	s := inv.shares[tag]
	if s == nil {
		return 0, false
	}
	var foremost uint32
	for p := range inv.Wishers(now, lifetime) {
		if h := p.holdings[tag]; h != nil && len(h.lack) > 0 {
			foremost = max(foremost, h.lack[0].From)
			listened = true
		}
	}
	if !listened || foremost > s.have.End() {
		return 0, listened
	}
	return int(s.have.End() - foremost), true
}

// FollowStreams acts on what a peer has just reported of the streams that this
// node listens to. A listener finds its place, or a new one if it has fallen behind.
func (inv *Inventory) FollowStreams(p *Peer) (changes []Change) {
	if inv.streams == 0 {
		return nil
	}
	reported := func(s *Share) bool { return s.Live() && s.want > 0 && p.holdings[s.tag] != nil }
	for _, s := range inv.Shares(reported) {
		missed, lagged := inv.lagging(s)
		if lagged {
			s.live.joined = false
		}
		if !inv.join(s) {
			continue
		}
		change := inv.changed(s)
		change.Joined = true
		change.First = s.first
		change.Lagged = lagged
		change.Missed = missed
		changes = append(changes, change)
	}
	return changes
}

// join starts a late listener near the live edge, once a holder has shown where
// that is. It reports whether it has done so now.
func (inv *Inventory) join(s *Share) bool {
	if !s.Live() || s.live.joined {
		return false
	}
	first := s.first
	for _, p := range inv.arrivals {
		h := p.holdings[s.tag]
		if h == nil || len(h.have) == 0 && len(h.lack) > 0 {
			continue
		}
		nearEdge := max(h.have.End(), joinBehind) - joinBehind
		first = max(first, h.first, nearEdge)
		s.live.joined = true
	}
	if s.live.joined {
		s.skipTo(first)
	}
	return s.live.joined
}

// lagging returns the next chunk of a stream, and whether it has left the window
// of everyone who had it.
func (inv *Inventory) lagging(s *Share) (next uint32, gone bool) {
	if len(s.lack) == 0 {
		return 0, false
	}
	next = s.lack[0].From
	if p := s.begun[next]; p != nil && p.decoding() {
		return next, false
	}
	for _, p := range inv.arrivals {
		h := p.holdings[s.tag]
		switch {
		case h == nil || h.lack.Has(next):
		case h.first <= next:
			return next, false
		case len(h.lack) == 0:
			// Only the publisher is believed. A listener may merely have begun later.
			gone = true
		}
	}
	return next, gone
}
