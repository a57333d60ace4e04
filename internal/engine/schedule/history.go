package schedule

import (
	"maps"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/inventory"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

const (
	// maxRecords bounds the chunks whose broadcasts are remembered.
	maxRecords = 1 << 15
	// sweepsPerLifetime is how often in their lifetime the records are walked.
	sweepsPerLifetime = 8
	// lostRun is more symbols than an ordinary run of losses takes.
	lostRun = 24
	// nobodyAsks stands for the symbol to go on from when no receiver names one.
	nobodyAsks = -1
)

// A History has what has lately been broadcast of each chunk, by anyone. Reports
// are always out of date, and the history makes up the difference. It tells which
// symbols are fresh, and how many a peer has probably received since it spoke.
// The zero value is empty.
type History struct {
	records map[inventory.Chunk]*record
	swept   clock.Moment
}

// A record is the history of one form of a chunk. A nil record says that nothing was sent.
type record struct {
	// symbols tells the form that was sent. The record of the chunk's other form is in other.
	symbols uint8
	other   *record
	// next is the symbol after the last one sent.
	next uint8
	// began is when the first symbols that were recorded arrived.
	began clock.Moment
	// latest is the last batch, and earlier sums up all before it.
	latest, earlier batch
}

// A batch is symbols that were sent without a pause.
type batch struct {
	end     clock.Moment
	symbols int
}

// Planned records a burst that this node is about to send, and whose first frame
// reaches the air at the given moment. It is recorded at once, because the next
// race is judged while it is being sent.
func (h *History) Planned(passes []Pass, begins clock.Moment, t *path.Timing) {
	frames := 0
	for _, p := range passes {
		frames += p.Frames
		for _, term := range p.Mix {
			h.sent(term, p.Frames, begins+t.Airtime(frames), t.Lag())
		}
	}
}

// Predicted records passes of another node's burst that have yet to be heard, as far
// as they are of this node's shares.
func (h *History) Predicted(inv *inventory.Inventory, passes []wire.Pass, at clock.Moment, lag time.Duration) {
	for _, p := range passes {
		for _, term := range p.Mix {
			if inv.Share(term.Share) != nil {
				h.sent(term, int(p.Frames), at, lag)
			}
		}
	}
}

// Overheard records a frame of another node's, as far as it is of this node's shares.
func (h *History) Overheard(inv *inventory.Inventory, mix []wire.Term, at clock.Moment, lag time.Duration) {
	for _, term := range mix {
		if inv.Share(term.Share) != nil {
			h.heard(term, at, lag)
		}
	}
}

// sent records so many symbols from first on, the last of which arrives at the given
// moment. A pause longer than lag starts a new batch.
func (h *History) sent(first wire.Term, symbols int, at clock.Moment, lag time.Duration) {
	chunk := inventory.ChunkOf(first)
	earlier := h.records[chunk]
	r := earlier.form(first.Symbols)
	if r == nil {
		if earlier == nil && len(h.records) >= maxRecords {
			return
		}
		if h.records == nil {
			h.records = map[inventory.Chunk]*record{}
		}
		if earlier != nil {
			// A chunk has only two forms, whatever a peer sends.
			earlier.other = nil
		}
		r = &record{symbols: first.Symbols, other: earlier, began: at}
		h.records[chunk] = r
	}
	r.add(first.Plus(symbols).Symbol, symbols, at, lag)
}

// heard records another node's symbol, and those before it that were missed.
func (h *History) heard(term wire.Term, at clock.Moment, lag time.Duration) {
	r := h.records[inventory.ChunkOf(term)].form(term.Symbols)
	if r == nil {
		symbols := 1
		if term.Symbol < term.Symbols {
			// Chunks are sent from their start.
			symbols += int(term.Symbol)
			term.Symbol = 0
		}
		h.sent(term, symbols, at, lag)
		return
	}
	next := term.Plus(1).Symbol
	ahead := distance(r.next, next, term.Cycle())
	switch {
	case ahead <= term.Cycle()/2:
		r.add(next, ahead, at, lag)
	case at-r.latest.end > lag:
		// It is too late for a frame that was overtaken, so a sender has gone back.
		r.add(next, 1, at, lag)
	}
}

// Prolong notes that the chunks of a mix are on the air for longer than was planned.
func (h *History) Prolong(mix []wire.Term, until clock.Moment) {
	for _, term := range mix {
		if r := h.records[inventory.ChunkOf(term)].form(term.Symbols); r != nil {
			r.latest.end = max(r.latest.end, until)
		}
	}
}

// Forget drops the records that are older than the given lifetime.
func (h *History) Forget(now clock.Moment, lifetime time.Duration) {
	if now-h.swept < lifetime/sweepsPerLifetime {
		return
	}
	h.swept = now
	maps.DeleteFunc(h.records, func(_ inventory.Chunk, r *record) bool { return !r.sentSince(now - lifetime) })
}

func (h *History) of(s *inventory.Share, i uint32) *record {
	return h.records[inventory.Chunk{Share: s.Tag(), Index: i}]
}

// form returns the record of the form that has so many data symbols, or nil.
func (r *record) form(symbols uint8) *record {
	for r != nil && r.symbols != symbols {
		r = r.other
	}
	return r
}

// sentSince reports whether symbols of either form may have been sent after the given moment.
func (r *record) sentSince(m clock.Moment) bool {
	return r != nil && (r.latest.end > m || r.other.sentSince(m))
}

func (r *record) add(next uint8, symbols int, at clock.Moment, lag time.Duration) {
	if at-r.latest.end > lag {
		r.earlier = batch{r.latest.end, r.earlier.symbols + r.latest.symbols}
		r.latest = batch{}
	}
	r.next = next
	r.latest = batch{max(at, r.latest.end), r.latest.symbols + symbols}
}

// since returns how many symbols may have been sent after the given moment. A batch
// that ends after it counts whole.
func (r *record) since(m clock.Moment) (symbols int) {
	if r == nil {
		return 0
	}
	for _, b := range [...]batch{r.latest, r.earlier} {
		if b.end > m {
			symbols += b.symbols
		}
	}
	return symbols
}

// resume returns the symbol with which to go on, given the one that receivers ask
// for. The record knows better if it is only a run of losses further on, or if its
// latest batch came after the moment that their reports cover. Otherwise it may
// have come round to symbols that they hold.
func (r *record) resume(asked, cycle int, covered clock.Moment) uint8 {
	switch {
	case r == nil:
		return uint8(max(asked, 0))
	case asked == nobodyAsks:
		return r.next
	}
	ahead := distance(uint8(asked), r.next, cycle)
	unreported := r.latest.end > covered && ahead <= r.latest.symbols+lostRun
	comesRound := ahead >= cycle-lostRun
	if ahead <= lostRun || unreported && !comesRound {
		return r.next
	}
	return uint8(asked)
}

// distance returns how many symbols it is from one to another, around a chunk's cycle.
func distance(from, to uint8, cycle int) int { return (int(to) - int(from) + cycle) % cycle }
