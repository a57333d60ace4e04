package inventory

import (
	"slices"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

// SetPulled says which chunks of s are to come by unicast, and so are not asked
// for by broadcast. It reports whether that changes the way of any lacking chunk.
func (inv *Inventory) SetPulled(s *Share, chunks Set) (changed bool) {
	before := s.awaited
	s.pulled = chunks
	s.awaited = s.lack.Minus(chunks)
	return !slices.Equal(before, s.awaited)
}

// NoteAvailable notes that a peer holds something that s lacks.
func (inv *Inventory) NoteAvailable(now clock.Moment, s *Share) {
	if s.availableAt == 0 {
		s.availableAt = now
	}
}

// A Reservation stands for the symbols of a partial chunk that one pull is
// bringing, so that no other pull asks for them. It may outlive the chunk.
type Reservation struct {
	slot    int
	serial  uint64
	symbols int
}

// Symbols returns how many symbols are still to come.
func (r Reservation) Symbols() int { return r.symbols }

// Reserve sets aside up to limit of the symbols that a begun chunk needs beyond
// those already reserved. It returns the pull that asks for them, without its
// number, or false if there are none.
//
// A chunk of unknown length is asked for whole, and counts as limit symbols until
// its first frame tells. The holder chooses the form of a chunk of which no symbol has come,
// so a second pull of that waits for the answer to the first.
func (inv *Inventory) Reserve(now clock.Moment, s *Share, i uint32, holder *Peer, limit int) (Reservation, wire.Pull, bool) {
	p := s.begun[i]
	if !holder.extended && s.isCompressed(i, p.symbols) && p.reserved == 0 && !p.decoding() {
		inv.discard(s, i)
		inv.Begin(now, s, i)
		p = s.begun[i]
	}
	eitherForm := holder.extended && inv.TakesCompressed(now) && !p.filled && s.isCompressed(i, uint8(max(p.missing-1, 0)))
	if eitherForm && p.reserved > 0 {
		return Reservation{}, wire.Pull{}, false
	}
	count := min(p.missing-p.reserved, limit)
	if p.symbols == 0 && p.reserved == 0 {
		count = wire.MaxSymbols
	}
	if count <= 0 {
		return Reservation{}, wire.Pull{}, false
	}
	first := wire.Term{Share: s.tag, Chunk: i, Symbol: p.next, Symbols: p.symbols}
	if p.symbols > 0 {
		if p.reserved == 0 {
			first.Symbol = p.resume()
		}
		p.next = first.Plus(count).Symbol
	}
	r := Reservation{slot: p.slot, serial: p.serial}
	inv.Resize(&r, min(count, limit))
	pull := wire.Pull{First: first, Count: uint8(count)}
	if eitherForm {
		pull.Missing = uint8(p.missing)
	}
	return r, pull, true
}

// partialOf returns the partial chunk that a reservation is for, or nil if that has gone.
func (inv *Inventory) partialOf(r Reservation) *partial {
	if p := inv.slots[r.slot]; p != nil && p.serial == r.serial {
		return p
	}
	return nil
}

// Needs reports whether the chunk that a reservation is for still needs symbols.
func (inv *Inventory) Needs(r Reservation) bool {
	p := inv.partialOf(r)
	return p != nil && !p.decoding()
}

// Resize says how many of a reservation's symbols are still to come. Zero ends it.
func (inv *Inventory) Resize(r *Reservation, symbols int) {
	if p := inv.partialOf(*r); p != nil {
		p.reserved += symbols - r.symbols
	}
	r.symbols = symbols
}
