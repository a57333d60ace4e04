package engine

import (
	"maps"
	"time"

	"swapcast/wire"
)

// joinBehind is how many chunks before the live edge a late listener starts.
const joinBehind = 2

// Trim says that a stream's chunks before first have left its window.
func (e *Engine) Trim(t time.Time, tag wire.Tag, first uint32) {
	if s := e.shelf.byTag[tag]; s != nil && s.live != nil && first > s.first {
		s.skipTo(first)
		e.changed(e.at(t), s)
	}
}

func (s *share) skipTo(first uint32) {
	s.first, s.have = first, s.have.without(0, first)
	maps.DeleteFunc(s.live.symbols, func(i uint32, _ uint8) bool { return i < first })
}

// EndStream says that a stream has no more than count chunks.
func (e *Engine) EndStream(t time.Time, tag wire.Tag, count uint32) {
	if s := e.shelf.byTag[tag]; s != nil && s.live != nil {
		s.live.end = count
		e.changed(e.at(t), s)
	}
}

// Lead returns by how many chunks the foremost listener trails this node's copy
// of a stream, or 0 if nobody listens.
func (e *Engine) Lead(tag wire.Tag) int {
	s, lead := e.shelf.byTag[tag], -1
	for _, p := range e.peers.all {
		if h := p.holdings[tag]; s != nil && h != nil && len(h.lack) > 0 && e.wishing(e.now, p) {
			if behind := max(int(s.have.end())-int(h.lack[0].from), 0); lead < 0 || behind < lead {
				lead = behind
			}
		}
	}
	return max(lead, 0)
}

// followStreams acts on what p has just reported of the streams that this node listens to.
func (e *Engine) followStreams(now moment, p *peer) {
	if e.shelf.streams == 0 {
		return
	}
	for _, s := range e.shelf.inOrder(func(s *share) bool { return s.live != nil && s.want > 0 && p.holdings[s.tag] != nil }) {
		if e.lagging(s) {
			e.emit(Event{Kind: StreamLagged, Share: s.tag, Chunk: s.lack[0].from})
			s.live.joined = false
		}
		if e.joinStream(s) {
			e.changed(now, s)
			e.reporter.soon(now)
		}
	}
}

// joinStream starts a late listener near the live edge, once a holder has shown where that is.
func (e *Engine) joinStream(s *share) bool {
	if s.live == nil || s.live.joined {
		return false
	}
	first := s.first
	for _, p := range e.peers.all {
		if h := p.holdings[s.tag]; h != nil && (len(h.have) > 0 || len(h.lack) == 0) {
			s.live.joined, first = true, max(first, h.first, max(h.have.end(), joinBehind)-joinBehind)
		}
	}
	if s.live.joined {
		s.skipTo(first)
		e.emit(Event{Kind: StreamJoined, Share: s.tag, Chunk: first})
	}
	return s.live.joined
}

// lagging reports whether the next chunk of s has left the window of everyone who had it.
func (e *Engine) lagging(s *share) (gone bool) {
	if len(s.lack) == 0 {
		return false
	}
	next := s.lack[0].from
	if p := s.begun[next]; p != nil && p.decoding() {
		return false
	}
	for _, p := range e.peers.all {
		switch h := p.holdings[s.tag]; {
		case h == nil || h.lack.has(next):
		case h.first <= next:
			return false
		case len(h.lack) == 0: // a listener's window may merely have begun later
			gone = true
		}
	}
	return gone
}
