package engine

import (
	"cmp"
	"math"
	"slices"
	"time"

	"swapcast/coding"
	"swapcast/wire"
)

const (
	maxCandidates = 512
	maxPasses     = 512
	// overdueAfter is how long a repair may wait for others to be mixed with,
	// beyond the time that it takes to hear from everyone who needs it.
	overdueAfter = 450 * time.Millisecond
)

// The order in which chunks get to seed a mix.
const (
	tierUrgent  = iota // streams and manifests
	tierOverdue        // repairs that have waited long enough, and starved peers
	tierBulk
)

// pass is a run of frames of one mix.
type pass struct {
	mix    []wire.Term
	frames int
	served []*peer
}

// lane is a chunk that the burst may carry, with what the audience needs of it.
type lane struct {
	next    wire.Term
	urgent  bool
	overdue coding.Receivers
	missing []float64 // by member of the audience
	sent    []int     // symbols that this plan gives each
}

func (l *lane) tier() int {
	switch {
	case l.urgent:
		return tierUrgent
	case l.overdue != coding.Receivers{}:
		return tierOverdue
	}
	return tierBulk
}

// planner decides what one burst carries. Trades, gifts and repairs are all the
// same problem: at each pass, the mix that serves the most.
type planner struct {
	*world
	audience
	partner    coding.Receivers // served by every pass, while it needs anything
	room       int              // for a mix's terms
	lanes      []lane
	candidates []coding.Candidate // beside lanes
}

// plan returns the passes of a burst of at most the given length. partner, if
// not nil, is the peer that the burst is owed to.
func (w *world) plan(now moment, stage wire.Stage, partner *peer, frames int) (passes []pass) {
	pl := planner{world: w, audience: w.audience(now, stage != wire.Gift, partner)}
	if n := slices.Index(pl.members, partner); n >= 0 {
		pl.partner.Add(n)
	}
	if w.Coding == CodeBoth || w.Coding == CodeReturn && stage == wire.Return {
		pl.room = wire.MaxMix
	}
	pl.gather(now)
	// With room to spare, a few extra frames are cheaper than another round of feedback.
	spare := pl.demand() < float64(frames)/2
	for frames > 0 && len(passes) < maxPasses {
		mix, served := pl.bestMix()
		if mix == nil {
			break
		}
		passes = append(passes, pl.commit(mix, served, frames, spare))
		frames -= passes[len(passes)-1].frames
	}
	return passes
}

// gather makes a lane of each chunk that some member needs soon.
func (pl *planner) gather(now moment) {
	seen := map[Chunk]bool{}
	var chunks []need
	for n, p := range pl.members {
		for _, h := range p.wishes {
			for nd := range pl.needs(p, h) {
				if c := (Chunk{h.tag, nd.index}); !seen[c] && pl.entitled[n](nd) && len(chunks) < maxCandidates {
					seen[c], chunks = true, append(chunks, nd)
				}
			}
		}
	}
	// Among equals the earliest chunk wins, so that files arrive in order.
	slices.SortFunc(chunks, func(a, b need) int { return cmp.Or(wishOrder(a.share, b.share), cmp.Compare(a.index, b.index)) })
	for _, c := range chunks {
		pl.addLane(now, c.share, c.index)
	}
}

func (pl *planner) addLane(now moment, s *share, i uint32) {
	l := lane{
		next:    wire.Term{Share: s.tag, Chunk: i, Symbols: s.symbolsOf(i)},
		urgent:  s.urgent(i),
		missing: make([]float64, len(pl.members)),
		sent:    make([]int, len(pl.members)),
	}
	c := coding.Candidate{Size: l.next.Len()}
	t := pl.trails.of(ChunkOf(l.next))
	asked := -1 // the furthest symbol from which a peer asks to go on
	for n, p := range pl.members {
		h := p.holdings[s.tag]
		if p.held(s).has(i) {
			c.Held.Add(n)
			continue
		} else if h == nil || h.pulling || !h.lack.has(i) {
			continue
		}
		nd := pl.needOf(p, h, s, i, pl.covered(p))
		if nd.symbols == 0 || !pl.entitled[n](nd) {
			continue
		}
		c.Wanted.Add(n)
		l.missing[n] = nd.symbols
		part, begun := h.partial(i)
		if begun {
			asked = max(asked, int(part.Next)%l.next.Cycle())
		}
		late := begun && (t == nil || now-t.began > overdueAfter+pl.reportInterval() || len(h.partials) > MaxPartials/2)
		if late && !pl.straggler(p) || pl.starved(now, p) {
			l.overdue.Add(n)
		}
	}
	l.next.Symbol = t.resume(asked, l.next.Cycle(), now-pl.channel.lag()-pl.reportInterval())
	pl.lanes, pl.candidates = append(pl.lanes, l), append(pl.candidates, c)
}

// demand returns the frames that the neediest member could use.
func (pl *planner) demand() (most float64) {
	for n := range pl.members {
		sum := 0.0
		for i := range pl.lanes {
			sum += pl.lanes[i].missing[n]
		}
		most = max(most, sum)
	}
	return most
}

// seeds returns the lanes from which to grow mixes: those of the first tier,
// for the partner if it needs any, the most wanted first.
func (pl *planner) seeds() []int {
	var seeds []int
	bestKey := math.MaxInt
	for i, c := range pl.candidates {
		if c.Wanted == (coding.Receivers{}) {
			continue
		}
		key := pl.lanes[i].tier()
		if key != tierUrgent && !pl.servesPartner(c.Wanted) {
			key += tierBulk
		}
		if key < bestKey {
			seeds, bestKey = seeds[:0], key
		}
		twin := func(j int) bool { return pl.candidates[j].Wanted == c.Wanted && pl.candidates[j].Held == c.Held }
		if key == bestKey && !slices.ContainsFunc(seeds, twin) {
			seeds = append(seeds, i)
		}
	}
	weight := make([]float64, len(pl.candidates))
	for _, i := range seeds {
		weight[i] = pl.candidates[i].Wanted.Weight(pl.weights)
	}
	slices.SortStableFunc(seeds, func(a, b int) int { return cmp.Compare(weight[b], weight[a]) })
	// Each try costs in proportion to the audience.
	return seeds[:min(len(seeds), max(1, 128/max(len(pl.members), 1)))]
}

func (pl *planner) servesPartner(served coding.Receivers) bool {
	for n := range pl.partner.All() {
		return served.Has(n)
	}
	return true
}

func (pl *planner) bestMix() (best []int, bestServed coding.Receivers) {
	bestWeight := 0.0
	for _, seed := range pl.seeds() {
		keep := pl.partner
		if l := &pl.lanes[seed]; l.tier() == tierUrgent {
			keep = pl.candidates[seed].Wanted
		} else if l.tier() == tierOverdue {
			keep = l.overdue
		}
		mix, served := coding.Choose(pl.candidates, pl.weights, seed, keep, pl.room)
		if weight := served.Weight(pl.weights); weight > bestWeight {
			best, bestServed, bestWeight = mix, served, weight
		}
	}
	return best, bestServed
}

// commit makes a pass of the mix. It lasts until a quarter of those that some
// lane serves should have enough, since a better mix may exist from then on.
func (pl *planner) commit(mix []int, served coding.Receivers, frames int, spare bool) pass {
	frames = min(frames, math.MaxUint8)
	for _, i := range mix {
		var lengths []int
		for n := range served.All() {
			if missing := pl.lanes[i].missing[n]; pl.candidates[i].Wanted.Has(n) {
				loss := pl.members[n].loss
				if pl.lanes[i].urgent { // a second repair would come too late
					missing += 4*math.Sqrt(missing*loss) + 20*loss
				} else if spare {
					missing += 2 * math.Sqrt(missing*loss)
				}
				lengths = append(lengths, int(math.Round(missing/(1-loss)))-pl.lanes[i].sent[n])
			}
		}
		if slices.Sort(lengths); len(lengths) > 0 {
			frames = min(frames, max(lengths[len(lengths)/4], 1))
		}
	}
	p := pass{frames: frames}
	for _, i := range mix {
		l, c := &pl.lanes[i], &pl.candidates[i]
		p.mix, l.next = append(p.mix, l.next), l.next.Plus(frames)
		for n := range served.All() {
			if !c.Wanted.Has(n) {
				continue
			}
			if l.sent[n] += frames; pl.satisfied(l, n) {
				c.Wanted.Remove(n)
				l.overdue.Remove(n)
			}
			if l.next.Chunk >= pl.shelf.byTag[l.next.Share].free {
				p.served = append(p.served, pl.members[n])
			}
		}
	}
	return p
}

func (pl *planner) satisfied(l *lane, n int) bool {
	return shortfall(l.missing[n], l.sent[n], pl.members[n].loss) == 0
}
