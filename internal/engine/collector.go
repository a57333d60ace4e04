package engine

import (
	"cmp"
	"math/bits"
	"slices"
	"time"

	"swapcast/wire"
)

// partial counts the symbols received of a chunk. The symbols themselves are
// with the caller.
type partial struct {
	slot    int
	filled  bool // the slot has been given a symbol
	held    [4]uint64
	symbols uint8 // 0 until a frame has told
	missing int   // 0 while the chunk is being decoded
	next    uint8
	touched moment
	asked   int         // symbols that pulls are bringing
	only    wire.NodeID // for a suspect chunk, the one sender that is heard
}

func (p *partial) decoding() bool { return p.symbols > 0 && p.missing == 0 }

// resume returns the symbol from which senders should go on: the one after the
// last received, unless held symbols follow it and there is a longer gap.
func (p *partial) resume() uint8 {
	t := wire.Term{Symbols: p.symbols}
	gap := func(from uint8) (n int) {
		for t.Symbol = from; n < p.missing && !p.has(t.Symbol); t = t.Plus(1) {
			n++
		}
		return n
	}
	best, longest := p.next, gap(p.next)
	for from := 0; from < t.Cycle() && longest < p.missing; from++ {
		if n := gap(uint8(from)); n > longest {
			best, longest = uint8(from), n
		}
	}
	return best
}

func (p *partial) has(symbol uint8) bool { return p.held[symbol/64]&(1<<(symbol%64)) != 0 }

// newPartial starts a chunk from the data symbols on hand. With any of those,
// only parity is sure to be new.
func newPartial(symbols uint8, known [2]uint64) *partial {
	p := &partial{symbols: symbols, missing: int(symbols), held: [4]uint64{known[0], known[1]}}
	if n := bits.OnesCount64(known[0]) + bits.OnesCount64(known[1]); n > 0 && symbols > 0 {
		p.missing, p.next = max(p.missing-n, 1), symbols
	}
	return p
}

// suspicion follows a chunk that failed its hash. Taking it from one sender at a
// time means that it either arrives whole or shows who spoils it.
type suspicion struct {
	shunned wire.NodeID // began it and did not finish
	since   moment
}

// collector decides which frames are of use, and keeps count of partial chunks.
type collector struct {
	*world
	begun    int
	taken    [MaxPartials]bool // by slot
	suspects map[Chunk]suspicion
}

func (c *collector) full() bool { return c.begun >= MaxPartials }

// partialOf returns the state of a lacking chunk, starting it if there is room.
func (c *collector) partialOf(now moment, s *share, i uint32) *partial {
	p := s.begun[i]
	if p == nil && !c.full() {
		p = newPartial(s.symbolsOf(i), s.known[i])
		s.begun[i], p.touched = p, now
		p.slot = slices.Index(c.taken[:], false)
		c.taken[p.slot] = true
		c.begun++
	}
	return p
}

// take looks for the one term of a mix that this node lacks, and counts its symbol.
func (c *collector) take(now moment, from *peer, mix []wire.Term) (Take, bool) {
	lacking := -1
	for n, t := range mix {
		if s := c.shelf.byTag[t.Share]; s == nil || !s.have.has(t.Chunk) {
			if lacking >= 0 || s == nil || !s.lack.has(t.Chunk) {
				return Take{}, false
			}
			lacking = n
		} else if s.symbolsOf(t.Chunk) != t.Symbols {
			return Take{}, false
		}
	}
	if lacking < 0 {
		return Take{}, false
	}
	t := mix[lacking]
	s := c.shelf.byTag[t.Share]
	p := c.partialOf(now, s, t.Chunk)
	if p == nil || p.decoding() || !c.trusts(now, from, ChunkOf(t), p) {
		return Take{}, false
	}
	if p.symbols == 0 {
		p.symbols, p.missing = t.Symbols, int(t.Symbols)
	}
	if p.symbols != t.Symbols {
		return Take{}, false
	}
	if p.asked == 0 {
		p.next = t.Plus(1).Symbol
	}
	if p.has(t.Symbol) {
		return Take{}, false
	}
	p.held[t.Symbol/64] |= 1 << (t.Symbol % 64)
	p.missing, p.touched, s.fed = p.missing-1, now, now
	if t.Chunk >= s.free {
		from.gave++
	}
	first := !p.filled
	p.filled = true
	return Take{Term: lacking, Slot: p.slot, First: first, Last: p.missing == 0}, true
}

func (c *collector) trusts(now moment, from *peer, chunk Chunk, p *partial) bool {
	doubt, suspect := c.suspects[chunk]
	if suspect && p.only == 0 && (from.id != doubt.shunned || now-doubt.since > c.wishLifetime()) {
		p.only = from.id
	}
	return !suspect || p.only == from.id
}

// discard forgets a partial chunk, which frees its slot.
func (c *collector) discard(s *share, i uint32) {
	if p := s.begun[i]; p != nil {
		delete(s.begun, i)
		c.taken[p.slot] = false
		c.begun--
	}
}

// prune discards the partial chunks of s that are no longer wanted.
func (c *collector) prune(s *share) {
	for _, i := range s.begunInOrder() {
		if !s.lack.has(i) {
			c.discard(s, i)
		}
	}
}

func (c *collector) suspect(now moment, chunk Chunk) {
	if len(c.suspects) >= 16*MaxPartials {
		clear(c.suspects)
	}
	c.suspects[chunk] = suspicion{since: now}
}

// sweep lets go of chunks that have stopped coming: suspect ones, so that
// another sender may try, and when there is no room the few idle longest.
func (c *collector) sweep(now moment) {
	type idle struct {
		share *share
		index uint32
		since moment
	}
	var stale []idle
	for _, s := range c.shelf.wishes {
		for _, i := range s.begunInOrder() {
			switch p := s.begun[i]; {
			case p.decoding() || now-p.touched < c.wishLifetime():
			case p.only != 0:
				c.suspects[Chunk{s.tag, i}] = suspicion{p.only, now}
				c.discard(s, i)
			case p.symbols != s.symbolsOf(i): // its length is only a sender's word
				c.discard(s, i)
			case now-p.touched > 10*time.Second+c.wishLifetime():
				stale = append(stale, idle{s, i, p.touched})
			}
		}
	}
	if c.full() {
		slices.SortStableFunc(stale, func(a, b idle) int { return cmp.Compare(a.since, b.since) })
		for _, p := range stale[:min(len(stale), MaxPartials/8)] {
			c.discard(p.share, p.index)
		}
	}
}
