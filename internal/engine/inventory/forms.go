package inventory

import (
	"slices"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

// A chunk travels in one of two forms, plain or compressed, and a term shows which by its
// number of data symbols. Symbols of the two cannot be combined. So sender and receiver keep to
// one rule: the compressed form replaces the plain if it has fewer symbols than are still missing.

// plainPause is for how long a node takes only plain chunks after a compressed one has failed.
// Only a plain chunk can show who sent a wrong symbol.
const plainPause = 10 * time.Minute

// EnableCompression says that this node can make and read compressed chunks.
func (inv *Inventory) EnableCompression() { inv.compresses = true }

// Compressed returns the number of data symbols in the compressed form of a held chunk. It is
// zero if the chunk does not shrink, or if that is not known yet.
func (s *Share) Compressed(i uint32) uint8 {
	if k := s.measured(i); k < s.Symbols(i) {
		return k
	}
	return 0
}

func (s *Share) measured(i uint32) uint8 {
	if int64(i) < int64(len(s.compressed)) {
		return s.compressed[i]
	}
	return 0
}

// isCompressed reports whether so many data symbols stand for a chunk's compressed form. A root
// and a stream's chunks have none, since a receiver could not know their true lengths.
func (s *Share) isCompressed(i uint32, symbols uint8) bool {
	return i > 0 && !s.Live() && !s.IsSums() && symbols > 0 && symbols < s.Symbols(i)
}

// CanMake reports whether this node can make the form of a held chunk that has so many data
// symbols. Until it has compressed the chunk itself, it takes a peer's word for the length.
func (inv *Inventory) CanMake(s *Share, i uint32, symbols uint8) bool {
	if symbols == s.Symbols(i) {
		return true
	}
	known := s.measured(i)
	return inv.compresses && s.isCompressed(i, symbols) && (known == 0 || known == symbols)
}

// TakesCompressed reports whether this node accepts compressed chunks just now.
func (inv *Inventory) TakesCompressed(now clock.Moment) bool {
	return inv.compresses && now >= inv.plainUntil
}

// AsksCompressed reports whether this node wants bursts to be compressed. It does not while a
// holder of an earlier version could answer too, since that would go on sending plain symbols.
func (inv *Inventory) AsksCompressed(now clock.Moment) bool {
	for _, p := range inv.arrivals {
		if !p.extended && inv.Supplies(p) {
			return false
		}
	}
	return inv.TakesCompressed(now)
}

// TakesCompressed reports whether the peer's latest report allows compressed bursts.
func (p *Peer) TakesCompressed() bool { return p.takesCompressed }

func (p *Peer) needsPlain() bool { return !p.takesCompressed && p.Listens() }

// AllTakeCompressed reports whether a compressed burst serves every peer that listens for
// a share of this node's.
func (inv *Inventory) AllTakeCompressed() bool {
	return !slices.ContainsFunc(inv.plainWishes, func(tag wire.Tag) bool { return inv.shares[tag] != nil })
}

// AvoidCompressed gives up the chunks that were begun in compressed form, and takes no
// more of those for a while.
func (inv *Inventory) AvoidCompressed(now clock.Moment) {
	inv.plainUntil = now + plainPause
	for _, s := range inv.wishes {
		for i, p := range s.begun {
			if s.isCompressed(i, p.symbols) && !p.decoding() {
				inv.discard(s, i)
			}
		}
	}
}

// mayFinish reports whether a peer holds a chunk, and is of a version that can compress it.
func (inv *Inventory) mayFinish(s *Share, i uint32) bool {
	return slices.ContainsFunc(inv.arrivals, func(p *Peer) bool { return p.extended && p.Held(s).Has(i) })
}

// abandon notes that the compressed form of a chunk was begun and left unfinished, and reports
// whether that has happened before. Then some peer may be beginning forms that nobody can finish.
func (s *Share) abandon(i uint32) (again bool) {
	again = s.abandoned.Has(i)
	s.abandoned.Add(i)
	return again
}

// anyCompressed reports whether a mix of this node's shares has a compressed term.
func (inv *Inventory) anyCompressed(mix []wire.Term) bool {
	for _, t := range mix {
		if inv.shares[t.Share].isCompressed(t.Chunk, t.Symbols) {
			return true
		}
	}
	return false
}
