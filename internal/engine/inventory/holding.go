package inventory

import (
	"cmp"
	"maps"
	"slices"

	"swapcast/wire"
)

// A Holding is a peer's last word on a share that it has in part.
type Holding struct {
	tag   wire.Tag
	first uint32
	have  Set
	lack  Set
	// awaited has the lacking chunks that the peer wants by broadcast. It pulls the rest.
	awaited  Set
	partials []wire.Partial
}

func newHolding(said *wire.Holding) *Holding {
	h := &Holding{tag: said.Share, first: said.First, partials: said.Partials}
	at := said.First
	for n, run := range said.Runs {
		if n%2 == 0 {
			h.have.Extend(at, at+run)
		} else {
			h.lack.Extend(at, at+run)
		}
		at += run
	}
	if !said.Pulling {
		h.awaited = h.lack
	}
	return h
}

// Tag returns the tag of the share.
func (h *Holding) Tag() wire.Tag { return h.tag }

// Have returns the chunks that the peer holds.
func (h *Holding) Have() Set { return h.have }

// Lack returns the chunks that the peer wants.
func (h *Holding) Lack() Set { return h.lack }

// Awaited returns the chunks that the peer wants by broadcast.
func (h *Holding) Awaited() Set { return h.awaited }

// Listens reports whether the peer wants any chunk by broadcast.
func (h *Holding) Listens() bool { return len(h.awaited) > 0 }

// Pulls reports whether the peer fetches any chunk by unicast.
func (h *Holding) Pulls() bool { return !slices.Equal(h.lack, h.awaited) }

// Partials returns the chunks that the peer has begun, in order.
func (h *Holding) Partials() []wire.Partial { return h.partials }

// Partial returns the state of a chunk, if the peer has begun it.
func (h *Holding) Partial(i uint32) (wire.Partial, bool) {
	byChunk := func(p wire.Partial, i uint32) int { return cmp.Compare(p.Chunk, i) }
	n, found := slices.BinarySearchFunc(h.partials, i, byChunk)
	if !found {
		return wire.Partial{}, false
	}
	return h.partials[n], true
}

// MinDescription is the room, in bytes, in which any share can be described.
const MinDescription = 24

// Describe returns as much of what s holds and lacks as fits in room bytes. What
// does not fit is left off the end, so the first lacking chunk is always there.
func (s *Share) Describe(room int) wire.Holding {
	partials := s.partials()
	end := max(s.have.End(), s.lack.End(), s.first)
	if len(s.lack) == 0 && len(s.have) > 0 && !s.Live() {
		// Nothing is wanted, and a gap would read as a wish.
		end = s.have[0].To
	}
	for {
		var h wire.Holding
		h, end = s.describeUpTo(end, partials)
		if h.Len() <= room {
			return h
		}
		// Each try leaves off a quarter of the range that follows the first gap.
		firstGap := s.lack[0].From
		end = firstGap + (end-firstGap)*3/4
		if end == firstGap {
			return wire.Holding{Share: s.tag, Pulling: !s.awaited.Has(end), First: end, Runs: []uint32{0, 1}}
		}
	}
}

// describeUpTo describes the chunks before end. It stops earlier at a chunk that
// is neither held nor wanted, and returns where it has stopped.
func (s *Share) describeUpTo(end uint32, partials []wire.Partial) (wire.Holding, uint32) {
	h := wire.Holding{Share: s.tag, Pulling: s.PullsAll(), First: s.first}
	at := s.first
	for _, gap := range s.have.Gaps(s.first, end) {
		if !s.lack.Has(gap.From) {
			end = gap.From
			break
		}
		h.Runs = append(h.Runs, gap.From-at, gap.To-gap.From)
		at = gap.To
	}
	if at < end {
		h.Runs = append(h.Runs, end-at)
	}
	for len(partials) > 0 && partials[len(partials)-1].Chunk >= end {
		partials = partials[:len(partials)-1]
	}
	h.Partials = partials
	return h, end
}

// partials lists the chunks of s that are begun, or of which symbols are on hand.
func (s *Share) partials() (partials []wire.Partial) {
	all := maps.Clone(s.begun)
	for i, known := range s.known {
		if all[i] == nil && s.lack.Has(i) {
			all[i] = newPartial(s.Symbols(i), known)
		}
	}
	for _, i := range slices.Sorted(maps.Keys(all)) {
		if p := all[i]; p.missing < int(p.symbols) {
			partials = append(partials, wire.Partial{Chunk: i, Missing: uint8(p.missing), Next: p.resume()})
		}
	}
	return partials
}
