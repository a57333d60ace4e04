package engine

import (
	"maps"
	"math"
	"time"

	"swapcast/wire"
)

const maxTrails = 1 << 15

// trail is what has lately been broadcast of one chunk, by anyone. Reports are
// always out of date, and the trail makes up the difference: it tells which
// symbols are fresh and how many a peer has probably received since it spoke.
type trail struct {
	next         uint8 // the symbol after the last one sent
	began        moment
	last, before spell
}

// spell is symbols that were sent without a pause.
type spell struct {
	end     moment
	symbols int
}

// since returns how many symbols may have been sent after the given moment.
func (t *trail) since(m moment) (n int) {
	if t == nil {
		return 0
	}
	for _, s := range [...]spell{t.last, t.before} {
		if s.end > m {
			n += s.symbols
		}
	}
	return n
}

// prolong notes that the last spell lasts longer than was planned.
func (t *trail) prolong(to moment) {
	if t != nil {
		t.last.end = max(t.last.end, to)
	}
}

// resume returns the symbol with which to go on, given the one that receivers ask
// for, or -1. The trail knows better while it is fresher than their reports, or
// only a few lost symbols further. Otherwise it may have come round to symbols
// that they hold.
func (t *trail) resume(asked, cycle int, fresh moment) uint8 {
	const lostRun = 24
	switch {
	case t == nil:
		return uint8(max(asked, 0))
	case asked < 0:
		return t.next
	}
	ahead := distance(uint8(asked), t.next, cycle)
	if ahead <= lostRun || t.last.end > fresh && ahead <= t.last.symbols+lostRun && ahead < cycle-lostRun {
		return t.next
	}
	return uint8(asked)
}

// distance returns how many symbols on from from to is, around the cycle.
func distance(from, to uint8, cycle int) int { return (int(to) - int(from) + cycle) % cycle }

type trails struct {
	byChunk map[Chunk]*trail
	swept   moment
}

func (ts *trails) of(c Chunk) *trail { return ts.byChunk[c] }

// sent records n symbols from first on, the last of which is heard at the given
// moment. A pause longer than lag starts a new spell.
func (ts *trails) sent(first wire.Term, n int, at moment, lag time.Duration) {
	t := ts.byChunk[ChunkOf(first)]
	if t == nil {
		if len(ts.byChunk) >= maxTrails {
			return
		}
		if ts.byChunk == nil {
			ts.byChunk = map[Chunk]*trail{}
		}
		t = &trail{began: at}
		ts.byChunk[ChunkOf(first)] = t
	}
	t.add(first.Plus(n).Symbol, n, at, lag)
}

func (t *trail) add(next uint8, n int, at moment, lag time.Duration) {
	if at-t.last.end > lag {
		t.before, t.last = spell{t.last.end, t.before.symbols + t.last.symbols}, spell{}
	}
	t.next, t.last = next, spell{max(at, t.last.end), t.last.symbols + n}
}

// heard records another node's symbol, and those before it that were missed.
func (ts *trails) heard(term wire.Term, at moment, lag time.Duration) {
	t, next := ts.byChunk[ChunkOf(term)], term.Plus(1).Symbol
	if t == nil {
		if term.Symbol < term.Symbols { // chunks are sent from their start
			n := int(term.Symbol) + 1
			term.Symbol = 0
			ts.sent(term, n, at, lag)
		} else {
			ts.sent(term, 1, at, lag)
		}
		return
	}
	if ahead := distance(t.next, next, term.Cycle()); ahead <= term.Cycle()/2 {
		t.add(next, ahead, at, lag)
	} else if at-t.last.end > lag { // otherwise it is a frame that came late
		t.add(next, 1, at, lag)
	}
}

// forget drops the trails that have outlived their use, a good many at a time.
func (ts *trails) forget(now moment, lifetime time.Duration) {
	if now-ts.swept >= lifetime/8 {
		ts.swept = now
		maps.DeleteFunc(ts.byChunk, func(_ Chunk, t *trail) bool { return t.last.end < now-lifetime })
	}
}

// shortfall returns how many symbols a receiver probably still needs, if it was
// missing some and then others were sent. A shortfall within the noise of the
// loss is 0: the next report will know, and sending blind would waste air.
func shortfall(missing float64, sent int, loss float64) float64 {
	const runs = 4 // losses come in runs, which multiplies their variance
	short := missing - float64(sent)*(1-loss)
	if short < 0.5+math.Sqrt(runs*float64(sent)*loss) {
		return 0
	}
	return short
}
