package inventory

import (
	"math/bits"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

// A partial counts the symbols received of one chunk. The symbols themselves are
// with the engine's caller, in the same slot.
type partial struct {
	slot   int
	serial uint64
	// filled is set once the slot has been given a symbol.
	filled bool
	// held has a bit for each symbol, data or parity, that need not come again.
	held [4]uint64
	// symbols is the chunk's number of data symbols, or zero until a frame has told.
	symbols uint8
	// missing is how many more are needed. It is zero while the chunk is being decoded.
	missing int
	// next is the symbol after the last one that was received or pulled.
	next uint8
	// reserved counts the symbols that pulls are bringing.
	reserved int
	// touched is when the chunk was begun, or last got a symbol.
	touched clock.Moment
	// only is the one sender that is heard, if the chunk is suspect.
	only wire.NodeID
}

// newPartial starts a chunk from the data symbols on hand. With any of those,
// only parity is sure to be new.
func newPartial(symbols uint8, known [2]uint64) *partial {
	p := &partial{symbols: symbols, missing: int(symbols), held: [4]uint64{known[0], known[1]}}
	onHand := bits.OnesCount64(known[0]) + bits.OnesCount64(known[1])
	if onHand > 0 && symbols > 0 {
		p.missing = max(p.missing-onHand, 1)
		p.next = symbols
	}
	return p
}

// restart begins the chunk afresh in another form. The pulls on their way are answered from
// the start of that form.
func (p *partial) restart(symbols uint8) {
	p.symbols = symbols
	p.missing = int(symbols)
	p.held = [4]uint64{}
	p.filled = false
	p.next = uint8(min(p.reserved, int(symbols)))
}

func (p *partial) decoding() bool { return p.symbols > 0 && p.missing == 0 }

func (p *partial) has(symbol uint8) bool { return p.held[symbol/64]&(1<<(symbol%64)) != 0 }

// add counts the symbol that a term names, and reports whether it is new.
func (p *partial) add(t wire.Term) bool {
	if p.symbols == 0 {
		p.symbols = t.Symbols
		p.missing = int(t.Symbols)
	}
	if p.symbols != t.Symbols {
		return false
	}
	if p.reserved == 0 {
		p.next = t.Plus(1).Symbol
	}
	if p.has(t.Symbol) {
		return false
	}
	p.held[t.Symbol/64] |= 1 << (t.Symbol % 64)
	p.missing--
	return true
}

// resume returns the symbol from which senders should go on. That is the one after
// the last received, unless held symbols soon follow it and there is a longer gap.
func (p *partial) resume() uint8 {
	best := p.next
	longest := p.gap(best)
	cycle := wire.Term{Symbols: p.symbols}.Cycle()
	for from := 0; from < cycle && longest < p.missing; from++ {
		if length := p.gap(uint8(from)); length > longest {
			best = uint8(from)
			longest = length
		}
	}
	return best
}

// gap counts the symbols in a row that would be new, up to the number still needed.
func (p *partial) gap(from uint8) (length int) {
	t := wire.Term{Symbol: from, Symbols: p.symbols}
	for length < p.missing && !p.has(t.Symbol) {
		t = t.Plus(1)
		length++
	}
	return length
}
