package inventory

import (
	"cmp"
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
	// These are as in a [wire.Holding].
	compressed []uint8
	step       uint8
}

// A Begun is a peer's word on a chunk that it has begun.
type Begun struct {
	wire.Partial
	// Compressed is the number of data symbols in the form that it has begun, or zero for the plain.
	Compressed uint8
}

func newHolding(said *wire.Holding) *Holding {
	h := &Holding{tag: said.Share, first: said.First, partials: said.Partials, compressed: said.Compressed, step: said.Step}
	h.have, h.lack = fromRuns(said.First, said.Runs)
	if !said.Pulling {
		_, pulled := fromRuns(said.First, said.Pulled)
		h.awaited = h.lack.Minus(pulled)
	}
	return h
}

// fromRuns returns the two sets whose runs, of the given lengths, take turns from first on.
func fromRuns(first uint32, lengths []uint32) (even, odd Set) {
	at := first
	for n, length := range lengths {
		if n%2 == 0 {
			even.Extend(at, at+length)
		} else {
			odd.Extend(at, at+length)
		}
		at += length
	}
	return even, odd
}

// toRuns returns the lengths from which fromRuns makes the given set as its second.
func toRuns(first uint32, odd Set) (lengths []uint32) {
	at := first
	for _, run := range odd {
		lengths = append(lengths, run.From-at, run.To-run.From)
		at = run.To
	}
	return lengths
}

// Tag returns the tag of the share.
func (h *Holding) Tag() wire.Tag { return h.tag }

// Have returns the chunks that the peer holds.
func (h *Holding) Have() Set { return h.have }

// Lack returns the chunks that the peer wants.
func (h *Holding) Lack() Set { return h.lack }

// Awaited returns the chunks that the peer wants by broadcast.
func (h *Holding) Awaited() Set { return h.awaited }

// Pulled returns the chunks that the peer fetches by unicast.
func (h *Holding) Pulled() Set { return h.lack.Minus(h.awaited) }

// Listens reports whether the peer wants any chunk by broadcast.
func (h *Holding) Listens() bool { return len(h.awaited) > 0 }

// Pulls reports whether the peer fetches any chunk by unicast.
func (h *Holding) Pulls() bool { return !slices.Equal(h.lack, h.awaited) }

// Partials returns the chunks that the peer has begun, in order.
func (h *Holding) Partials() []wire.Partial { return h.partials }

// Partial returns the state of a chunk, if the peer has begun it.
func (h *Holding) Partial(i uint32) (Begun, bool) {
	byChunk := func(p wire.Partial, i uint32) int { return cmp.Compare(p.Chunk, i) }
	n, found := slices.BinarySearchFunc(h.partials, i, byChunk)
	if !found {
		return Begun{}, false
	}
	begun := Begun{Partial: h.partials[n]}
	if n < len(h.compressed) {
		begun.Compressed = h.compressed[n]
	}
	return begun, true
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
	if len(s.lack) == 0 && s.Searching() {
		return wire.Holding{Share: s.tag, Step: s.step}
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
	h := wire.Holding{Share: s.tag, Pulling: s.PullsAll(), First: s.first, Step: s.step}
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
	h.Compressed = s.formsOf(partials)
	if !h.Pulling {
		h.Pulled = toRuns(s.first, s.Pulled().Without(end, wire.MaxChunks))
	}
	return h, end
}

// formsOf returns what a holding says of the forms of its partial chunks.
func (s *Share) formsOf(partials []wire.Partial) (forms []uint8) {
	for n, part := range partials {
		p := s.begun[part.Chunk]
		if p == nil || !s.isCompressed(part.Chunk, p.symbols) {
			continue
		}
		if forms == nil {
			forms = make([]uint8, len(partials))
		}
		forms[n] = p.symbols
	}
	return forms
}

// maxDescribed is more partial chunks than fit in a report, where each takes three bytes.
const maxDescribed = wire.MaxFrame/3 + 1

// partials lists the first chunks of s that are begun, or of which symbols are on hand.
func (s *Share) partials() (partials []wire.Partial) {
	var chunks []uint32
	for i := range s.knownChunks.Common(s.lack) {
		chunks = append(chunks, i)
		if len(chunks) == maxDescribed {
			break
		}
	}
	chunks = append(chunks, s.Begun()...)
	slices.Sort(chunks)
	for _, i := range slices.Compact(chunks) {
		p := s.begun[i]
		if p == nil {
			p = newPartial(s.Symbols(i), s.known[i])
		}
		if p.missing < int(p.symbols) {
			partials = append(partials, wire.Partial{Chunk: i, Missing: uint8(p.missing), Next: p.resume()})
		}
		if len(partials) == maxDescribed {
			break
		}
	}
	return partials
}
