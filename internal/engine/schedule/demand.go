// Package schedule decides what a burst carries.
//
// A [Demand] joins the peers' wishes with the [History] of what has been sent
// since they were stated. From that it says whether a trade or a gift is worth a
// turn, and plans the passes of a burst. Planning changes nothing.
package schedule

import (
	"iter"
	"math"
	"math/rand/v2"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/inventory"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

// Coding says which bursts may mix chunks.
type Coding uint8

// These are the choices of coding. CodeReturn is the paper's.
const (
	CodeBoth Coding = iota
	CodeReturn
	CodeOff
)

// A burst is compressed only if that takes under one part in compressMargin of the time in which
// it could be sent plain, since a frame may mix several chunks.
const compressMargin = 2

// A Demand is a view of what the group needs at one moment. It is made for one
// call, and changes nothing that it points to, except that it draws from Rand.
type Demand struct {
	Now       clock.Moment
	Timing    *path.Timing
	Inventory *inventory.Inventory
	Peers     *path.Peers
	History   *History
	Coding    Coding
	// Barter is set if this node sends content only in trade.
	Barter bool
	// CompressTime is how long this host takes to compress a symbol, or zero if it does not.
	CompressTime time.Duration
	// Handicap is how many times slower than usual this node's bursts are. Below 1 it counts as 1.
	Handicap float64
	// Rand chooses among the receivers when a plan cannot count them all.
	Rand *rand.Rand
}

// Wishing reports whether a peer has wishes that are to be served, and that a burst of this
// node's could serve.
func (d Demand) Wishing(p *inventory.Peer) bool {
	return p.Wishing(d.Now, d.Timing.WishLifetime()) && (d.Timing.Apart == 0 || !d.Peers.Get(p.ID()).Apart())
}

// Wishers yields, in order of arrival, the peers for which Wishing is true.
func (d Demand) Wishers() iter.Seq[*inventory.Peer] {
	return func(yield func(*inventory.Peer) bool) {
		for _, p := range d.Inventory.Peers() {
			if d.Wishing(p) && !yield(p) {
				return
			}
		}
	}
}

// A receiver is a peer that a burst could serve.
type receiver struct {
	*inventory.Peer
	loss float64
	// covered is the moment before which its report accounts for everything sent.
	covered clock.Moment
	// hasPlace is set if it has room for the chunk in question, even if it is full.
	hasPlace bool
}

func (d Demand) receiver(p *inventory.Peer) receiver {
	return receiver{Peer: p, loss: d.Peers.Get(p.ID()).Loss(), covered: p.Reported() - d.Timing.Lag()}
}

// A need is a peer's want of a chunk that this node holds.
type need struct {
	share *inventory.Share
	index uint32
	// form is the number of data symbols in the form that is to be sent.
	form uint8
	// symbols is how many are probably still missing.
	symbols float64
	// repair is set if the chunk has been begun, or sent.
	repair bool
}

// tradable reports whether a need is worth a trade. Manifests and repairs are free.
func (n need) tradable() bool { return !n.repair && n.share.Content(n.index) }

// needOf judges what a receiver needs of a chunk that its holding lacks, and in which form.
func (d Demand) needOf(r receiver, h *inventory.Holding, s *inventory.Share, i uint32) need {
	part, begun := h.Partial(i)
	if part.Compressed != 0 {
		if !d.Inventory.CanMake(s, i, part.Compressed) {
			return need{}
		}
		return d.needIn(part.Compressed, r, s, i, &part)
	}
	var progress *inventory.Begun
	if begun {
		progress = &part
	}
	plain := d.needIn(s.Symbols(i), r, s, i, progress)
	form := d.compressedForm(r, s, i)
	if form == 0 || float64(form) >= plain.symbols {
		return plain
	}
	// A chunk that is begun has its place at the receiver, however full that is.
	r.hasPlace = begun
	return d.needIn(form, r, s, i, nil)
}

// compressedForm returns the number of data symbols in the compressed form of a chunk, if
// that is already on its way to a receiver or is worth sending. Otherwise it returns zero.
func (d Demand) compressedForm(r receiver, s *inventory.Share, i uint32) uint8 {
	if !r.TakesCompressed() {
		return 0
	}
	for past := d.History.of(s, i); past != nil; past = past.other {
		if past.symbols < s.Symbols(i) && past.since(r.covered) > 0 && d.Inventory.CanMake(s, i, past.symbols) {
			return past.symbols
		}
	}
	quickEnough := d.CompressTime > 0 && compressMargin*d.CompressTime < d.Timing.Airtime(1)
	if quickEnough && d.Inventory.AllTakeCompressed() {
		return s.Compressed(i)
	}
	return 0
}

// needIn judges what a receiver needs of the form of a chunk that has so many data symbols.
// Progress is nil unless it has begun that form.
func (d Demand) needIn(form uint8, r receiver, s *inventory.Share, i uint32, progress *inventory.Begun) need {
	missing := form
	past := d.History.of(s, i).form(form)
	sent := past.since(r.covered)
	switch {
	case progress != nil:
		missing = progress.Missing
		if sent > 0 {
			cycle := wire.Term{Symbols: form}.Cycle()
			sent = min(sent, distance(progress.Next, past.next, cycle))
		}
	case r.Full() && !r.hasPlace:
		missing = 0
	}
	symbols := shortfall(float64(missing), sent, r.loss)
	return need{share: s, index: i, form: form, symbols: symbols, repair: progress != nil || sent > 0}
}

// needs yields what a receiver wants by broadcast, of one share, that this node could
// send. It stops once that would fill a burst, except for the chunks that are begun.
func (d Demand) needs(r receiver, h *inventory.Holding) iter.Seq[need] {
	s := d.Inventory.Share(h.Tag())
	burst := float64(d.Timing.BurstFrames())
	return func(yield func(need) bool) {
		if s == nil || !h.Listens() || r.MeansOther(s) {
			return
		}
		room := burst
		var unseen uint32
		for i := range h.Awaited().Common(s.Offered()) {
			if room <= 0 || r.Full() {
				break
			}
			unseen = i + 1
			n := d.needOf(r, h, s, i)
			room -= n.symbols
			if n.symbols > 0 && !yield(n) {
				return
			}
		}
		for _, part := range h.Partials() {
			if part.Chunk < unseen || !s.Offered().Has(part.Chunk) || !h.Awaited().Has(part.Chunk) {
				continue
			}
			n := d.needOf(r, h, s, part.Chunk)
			if n.symbols > 0 && !yield(n) {
				return
			}
		}
	}
}

// lossClumping is the factor by which runs of losses multiply the variance of
// their number, compared with independent losses.
const lossClumping = 4

// shortfall returns how many symbols a receiver probably still needs, if it was
// missing some and then others were sent. A shortfall within one standard deviation
// of the loss is zero. The next report will know, and sending blind would waste air.
func shortfall(missing float64, sent int, loss float64) float64 {
	const rounding = 0.5
	short := missing - float64(sent)*(1-loss)
	deviation := math.Sqrt(lossClumping * float64(sent) * loss)
	if short < rounding+deviation {
		return 0
	}
	return short
}
