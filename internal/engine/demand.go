package engine

import (
	"iter"

	"swapcast/wire"
)

// need is a peer's want of a chunk that this node holds.
type need struct {
	share   *share
	index   uint32
	symbols float64 // probably still missing
	repair  bool    // the chunk has been begun, or sent
}

// wishing reports whether p's wishes are to be served.
func (w *world) wishing(now moment, p *peer) bool {
	return len(p.wishes) > 0 && now-p.reported < w.wishLifetime() && !p.ignored(now)
}

// needOf judges what p needs of a chunk that its holding h lacks.
func (w *world) needOf(p *peer, h *holding, s *share, i uint32, covered moment) need {
	term := wire.Term{Symbols: s.symbolsOf(i)}
	t := w.trails.of(Chunk{s.tag, i})
	missing, sent := term.Symbols, t.since(covered)
	part, begun := h.partial(i)
	if begun {
		if missing = part.Missing; sent > 0 {
			sent = min(sent, distance(part.Next, t.next, term.Cycle()))
		}
	} else if p.full {
		missing = 0
	}
	return need{s, i, shortfall(float64(missing), sent, p.loss), begun || sent > 0}
}

// covered returns the moment before which p's report accounts for everything sent.
func (w *world) covered(p *peer) moment { return p.reported - w.channel.lag() }

// needs yields what p wants by broadcast, of one share, that this node could
// send. It stops once that would fill a burst, except for repairs.
func (w *world) needs(p *peer, h *holding) iter.Seq[need] {
	return func(yield func(need) bool) {
		s := w.shelf.byTag[h.tag]
		if s == nil || h.pulling {
			return
		}
		if l, ok := p.catalog[h.tag]; ok && l.ID != s.listing.ID {
			return
		}
		room, covered, next := float64(w.burstFrames()), w.covered(p), uint32(0)
		if !p.full {
			for i := range h.lack.common(s.have) {
				if room <= 0 {
					break
				}
				next = i + 1
				if n := w.needOf(p, h, s, i, covered); n.symbols > 0 {
					if room -= n.symbols; !yield(n) {
						return
					}
				}
			}
		}
		for _, part := range h.partials {
			if part.Chunk >= next && s.have.has(part.Chunk) {
				if n := w.needOf(p, h, s, part.Chunk, covered); n.symbols > 0 && !yield(n) {
					return
				}
			}
		}
	}
}

// tradable reports whether n is worth a trade: manifests and repairs are free.
func (n need) tradable() bool { return !n.repair && n.index >= n.share.free }

// canGive reports whether this node has something to trade to p.
func (w *world) canGive(p *peer) bool {
	for _, h := range p.wishes {
		if w.canGiveOf(p, h, need.tradable) {
			return true
		}
	}
	return false
}

func (w *world) canGiveOf(p *peer, h *holding, counts func(need) bool) bool {
	for n := range w.needs(p, h) {
		if counts(n) {
			return true
		}
	}
	return false
}

// canGet returns a share of which p has something to trade to this node.
func (w *world) canGet(now moment, p *peer) (wire.Tag, bool) {
	recent := now - w.channel.lag()
	for _, s := range w.shelf.wishes {
		if s.pulling {
			continue
		}
		for i := range s.lack.common(p.held(s)) {
			_, seeded := s.known[i]
			if i >= s.free && !seeded && s.begun[i] == nil && w.trails.of(Chunk{s.tag, i}).since(recent) == 0 {
				return s.tag, true
			}
		}
	}
	return 0, false
}

// supplies reports whether p holds any chunk that this node lacks.
func (w *world) supplies(p *peer) bool {
	for _, s := range w.shelf.wishes {
		if s.lack.meets(p.held(s)) {
			return true
		}
	}
	return false
}

// available reports whether any peer holds a chunk of s that this node lacks.
func (w *world) available(s *share) bool {
	for _, p := range w.peers.all {
		if s.lack.meets(p.held(s)) {
			return true
		}
	}
	return false
}
