package inventory

import (
	"cmp"
	"slices"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

const (
	// maxSuspects bounds the chunks that are remembered to have failed their hash.
	maxSuspects = 16 * MaxPartials
	// When every slot is taken, a sweep gives up at most maxEvictions chunks that
	// have been idle for staleAfter longer than a wish lasts. Their holder has
	// probably gone, but their symbols are worth keeping while there is room.
	staleAfter   = 10 * time.Second
	maxEvictions = MaxPartials / 8
)

// A Take says that a data frame holds a new symbol of a wanted chunk.
type Take struct {
	// Term is the symbol's place in the mix. The other terms are held and can be stripped.
	Term int
	// Slot says where to collect the chunk's symbols. It is below MaxPartials.
	Slot int
	// First is set if the slot starts afresh with this symbol.
	First bool
	// Last is set if the chunk can now be decoded. Answer with Stored, Rejected or Lost.
	Last bool
	// Plain is the chunk's true number of data symbols if the symbol is of its compressed form,
	// and otherwise zero.
	Plain uint8
	// Compressed is set if any term of the mix is of a compressed form.
	Compressed bool
}

// A suspicion follows a chunk that failed its hash. Taking it from one sender at
// a time means that it either arrives whole or shows who spoils it.
type suspicion struct {
	// shunned began to send the chunk and did not finish.
	shunned wire.NodeID
	since   clock.Moment
}

// Full reports whether there is no room to begin another chunk.
func (inv *Inventory) Full() bool { return inv.begun >= MaxPartials }

// Begin makes sure that a lacking chunk is begun, and reports false if there is no room.
func (inv *Inventory) Begin(now clock.Moment, s *Share, i uint32) bool {
	if s.begun[i] != nil {
		return true
	}
	if inv.Full() {
		return false
	}
	inv.serial++
	inv.begun++
	p := newPartial(s.Symbols(i), s.known[i])
	p.slot = slices.Index(inv.slots[:], nil)
	p.serial = inv.serial
	p.touched = now
	inv.slots[p.slot] = p
	s.begun[i] = p
	return true
}

// discard forgets a partial chunk, which frees its slot.
func (inv *Inventory) discard(s *Share, i uint32) {
	if p := s.begun[i]; p != nil {
		delete(s.begun, i)
		inv.slots[p.slot] = nil
		inv.begun--
	}
}

// Take looks for the one term of a mix that this node lacks, and counts its
// symbol. A sender that left a suspect chunk unfinished is heard again after
// the given patience.
func (inv *Inventory) Take(now clock.Moment, from *Peer, mix []wire.Term, patience time.Duration) (Take, bool) {
	place, ok := inv.lackingTerm(mix)
	if !ok {
		return Take{}, false
	}
	compressed := inv.anyCompressed(mix)
	if compressed && !inv.TakesCompressed(now) {
		return Take{}, false
	}
	term := mix[place]
	s := inv.shares[term.Share]
	if !inv.Begin(now, s, term.Chunk) {
		return Take{}, false
	}
	p := s.begun[term.Chunk]
	if p.decoding() {
		return Take{}, false
	}
	if doubt, suspect := inv.suspects[ChunkOf(term)]; suspect {
		eligible := from.id != doubt.shunned || now-doubt.since > patience
		if p.only == 0 && eligible {
			p.only = from.id
		}
		if p.only != from.id {
			return Take{}, false
		}
	}
	var plain uint8
	if s.isCompressed(term.Chunk, term.Symbols) {
		plain = s.Symbols(term.Chunk)
		if p.symbols == plain && int(term.Symbols) < p.missing {
			p.restart(term.Symbols)
		}
	}
	if !p.add(term) {
		return Take{}, false
	}
	take := Take{Term: place, Slot: p.slot, First: !p.filled, Last: p.missing == 0, Plain: plain, Compressed: compressed}
	p.filled = true
	p.touched = now
	s.fedAt = now
	if !s.Live() {
		inv.fedAt = now
	}
	if s.Content(term.Chunk) {
		from.gave++
	}
	return take, true
}

// lackingTerm returns the place of a mix's wanted term, if all the others are held.
func (inv *Inventory) lackingTerm(mix []wire.Term) (place int, found bool) {
	for n, t := range mix {
		s := inv.shares[t.Share]
		switch {
		case s == nil:
			return 0, false
		case s.have.Has(t.Chunk):
			if !inv.CanMake(s, t.Chunk, t.Symbols) {
				return 0, false
			}
		case found || !s.lack.Has(t.Chunk):
			return 0, false
		default:
			place = n
			found = true
		}
	}
	return place, found
}

// Rejected notes that a decoded chunk failed its hash or signature.
func (inv *Inventory) Rejected(now clock.Moment, c Chunk) Change {
	s := inv.shares[c.Share]
	if s == nil {
		return Change{}
	}
	inv.discard(s, c.Index)
	if len(inv.suspects) >= maxSuspects {
		clear(inv.suspects)
	}
	inv.suspects[c] = suspicion{since: now}
	return inv.changed(s)
}

// Sweep looks at the partial chunks that have been idle for the given patience. It
// gives up the suspect ones, so that another sender may try, and when there is no
// room the few that have been idle longest. It also gives up the compressed forms that
// nobody seems able to finish.
func (inv *Inventory) Sweep(now clock.Moment, patience time.Duration) {
	type staleChunk struct {
		share   *Share
		index   uint32
		touched clock.Moment
	}
	var stale []staleChunk
	obstructed := false
	for _, s := range inv.wishes {
		for _, i := range s.Begun() {
			p := s.begun[i]
			idle := now - p.touched
			switch {
			case p.decoding() || idle < patience:
			case p.only != 0:
				inv.suspects[Chunk{s.tag, i}] = suspicion{shunned: p.only, since: now}
				inv.discard(s, i)
			case s.isCompressed(i, p.symbols) && inv.mayFinish(s, i):
				// On a slow channel a repair can be long in coming, but then other symbols come.
				if now-inv.fedAt > patience+staleAfter {
					inv.discard(s, i)
					obstructed = s.abandon(i) || obstructed
				}
			case p.symbols != s.Symbols(i):
				// Its length is only a sender's word, and may keep the true one out.
				inv.discard(s, i)
			case idle > patience+staleAfter:
				stale = append(stale, staleChunk{s, i, p.touched})
			}
		}
	}
	if obstructed {
		inv.AvoidCompressed(now)
	}
	if !inv.Full() {
		return
	}
	slices.SortStableFunc(stale, func(a, b staleChunk) int { return cmp.Compare(a.touched, b.touched) })
	for _, c := range stale[:min(len(stale), maxEvictions)] {
		inv.discard(c.share, c.index)
	}
}
