package schedule

import (
	"cmp"
	"slices"
	"time"

	"swapcast/coding"
	"swapcast/internal/engine/inventory"
	"swapcast/wire"
)

const (
	// maxLanes bounds the chunks that one plan weighs, and so the work of planning.
	maxLanes = 512
	// overdueAfter is how long a repair may wait for others to be mixed with, beyond
	// the time that it takes to hear from everyone who needs it.
	overdueAfter = 450 * time.Millisecond
	// A receiver with more than crowdedPartials begun chunks will soon have no room
	// for new ones, so its repairs cannot wait either.
	crowdedPartials = inventory.MaxPartials / 2
)

// A tier is a chunk's place in the order in which chunks get to seed a mix.
type tier int

const (
	// tierUrgent has streams, roots and manifests.
	tierUrgent tier = iota
	// tierOverdue has the repairs that have waited long enough, and starved peers' chunks.
	tierOverdue
	// tierBulk has the rest.
	tierBulk
)

// A lane is a chunk that the burst may carry, with what the members need of it.
type lane struct {
	// next is the symbol with which the chunk goes on.
	next wire.Term
	// content is set unless the chunk is a root or a manifest.
	content bool
	// urgent is set for a root, a manifest or a chunk of a stream.
	urgent bool
	// overdue has the members that can wait no longer for the chunk.
	overdue coding.Receivers
	// missing has the symbols that each member needs, and sent those that the plan gives it.
	missing []float64
	sent    []int
}

func (l *lane) tier() tier {
	switch {
	case l.urgent:
		return tierUrgent
	case l.overdue != coding.Receivers{}:
		return tierOverdue
	}
	return tierBulk
}

// neededChunks returns the chunks that some member needs soon. Among equals the
// earliest chunk wins a place in a mix, so they are sorted, and files arrive in order.
func (d Demand) neededChunks(members []member) (chunks []need) {
	seen := map[wire.Term]bool{}
	for _, m := range members {
		for _, h := range m.Wishes() {
			for n := range d.needs(m.receiver, h) {
				chunk := wire.Term{Share: h.Tag(), Chunk: n.index, Symbols: n.form}
				if !seen[chunk] && m.entitled.covers(n) && len(chunks) < maxLanes {
					seen[chunk] = true
					chunks = append(chunks, n)
				}
			}
		}
	}
	slices.SortFunc(chunks, func(a, b need) int {
		return cmp.Or(inventory.CompareShares(a.share, b.share), cmp.Compare(a.index, b.index), cmp.Compare(a.form, b.form))
	})
	return chunks
}

// newLane returns the lane for one form of a chunk, and that as a candidate for a mix.
func (d Demand) newLane(members []member, chunk need) (lane, coding.Candidate) {
	s := chunk.share
	i := chunk.index
	l := lane{
		next:    wire.Term{Share: s.Tag(), Chunk: i, Symbols: chunk.form},
		content: s.Content(i),
		urgent:  s.Live() || !s.Content(i),
		missing: make([]float64, len(members)),
		sent:    make([]int, len(members)),
	}
	c := coding.Candidate{Size: l.next.Len()}
	past := d.History.of(s, i).form(chunk.form)
	waitedEnough := past == nil || d.Now-past.began > overdueAfter+d.Timing.ReportInterval()
	furthestAsked := nobodyAsks
	for n, m := range members {
		if m.Held(s).Has(i) {
			// Sums are made on demand, and need not be the same at every holder.
			if !s.IsSums() && (chunk.form == s.Symbols(i) || m.TakesCompressed()) {
				c.Held.Add(n)
			}
			continue
		}
		h := m.Holding(s.Tag())
		if h == nil || !h.Awaited().Has(i) {
			continue
		}
		needed := d.needOf(m.receiver, h, s, i)
		if needed.symbols == 0 || needed.form != chunk.form || !m.entitled.covers(needed) {
			continue
		}
		c.Wanted.Add(n)
		l.missing[n] = needed.symbols
		part, begun := h.Partial(i)
		begun = begun && cmp.Or(part.Compressed, s.Symbols(i)) == chunk.form
		if begun {
			furthestAsked = max(furthestAsked, int(part.Next)%l.next.Cycle())
		}
		late := begun && (waitedEnough || len(h.Partials()) > crowdedPartials)
		if late && !m.straggler || m.starved {
			l.overdue.Add(n)
		}
	}
	covered := d.Now - d.Timing.Lag() - d.Timing.ReportInterval()
	l.next.Symbol = past.resume(furthestAsked, l.next.Cycle(), covered)
	return l, c
}
