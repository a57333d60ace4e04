package engine

import (
	"maps"
	"slices"
	"time"

	"swapcast/wire"
)

const (
	// maxHoldings is how many shares a node fetches at once. The rest wait.
	maxHoldings = 48
	// minHolding is the room in a report that each of them is sure of.
	minHolding = 24
)

// reporter tells the group what this node holds and lacks, as seldom as will do.
type reporter struct {
	*world
	collector *collector
	catalog   *catalog
	rounds    *rounds

	last     moment
	early    moment        // a report is due by then, whatever the channel carries
	news     bool          // something has changed since the last report
	remind   bool          // the next report must not be lost, so another follows it
	silence  time.Duration // between reports without news; it grows
	phase    float64       // 0 to 1, so that nodes do not all speak at once
	active   bool          // the last report had holdings
	supplied bool          // a peer could help with one of them
}

// soon asks for a report ahead of the interval, as senders are acting on a wrong picture.
func (r *reporter) soon(now moment) {
	r.news, r.remind = true, true
	r.early = min(r.early, now+scale(r.spread(r.peers.wishing+1, 0.5), r.phase))
}

func (r *reporter) deadline() moment {
	if !r.active && len(r.shelf.wishes) == 0 && r.shelf.streams == 0 {
		return never
	}
	return max(r.due(), r.channel.awaited)
}

func (r *reporter) due() moment {
	regular := scale(r.reportInterval(), 0.75+r.phase/2)
	if !r.news {
		return min(r.early, r.last+max(r.silence, min(regular, r.rounds.quiet()-r.last)))
	}
	if len(r.shelf.wishes) > 0 && r.shelf.wishes[0].pulling {
		return min(r.early, r.last+4*regular)
	}
	// When the air falls quiet, feedback is all that the senders are waiting for.
	rush := r.spread(r.peers.wishing+1, 0.5)
	prompt := max(r.rounds.quiet()+r.channel.airtime(2)+3*time.Millisecond+scale(rush, r.phase), r.last+rush+10*time.Millisecond)
	if r.rounds.air.heard < r.last-r.channel.lag() {
		prompt = never
	}
	return min(r.early, r.last+regular, prompt)
}

func (r *reporter) advance(now moment) {
	shares, supplied := r.choose()
	if len(shares) > 0 || r.active {
		r.broadcast(r.build(shares))
	}
	// Without news a report is only a reminder. The last one, which withdraws all
	// wishes, is repeated too: the peers would otherwise go on serving them.
	r.active = len(shares) > 0 && (len(r.shelf.wishes) > 0 || r.shelf.streams > 0) || r.active && r.news
	limit, growth := r.helloInterval(), 2.0
	if r.supplied = supplied; supplied {
		limit, growth = r.wishLifetime()/3, 1.2
	}
	if r.news {
		r.silence = 0
	}
	r.silence = clamp(scale(r.silence, growth), min(r.channel.lag()+r.spread(r.peers.wishing+1, 0.25), limit), limit)
	r.last, r.early, r.news, r.phase = now, never, false, r.rng.Float64()
	if r.remind {
		r.early, r.remind = now+r.silence, false
	}
}

// choose returns the shares to report, and whether a peer could help with any.
// Streams are reported by all who hold them, since no catalog says how much.
func (r *reporter) choose() (shares []*share, supplied bool) {
	if r.shelf.streams > 0 {
		shares = r.shelf.inOrder(func(s *share) bool { return s.live != nil && s.live.joined })
	}
	var waiting []*share
	for _, s := range r.shelf.wishes {
		switch available := r.available(s); {
		case s.live != nil:
			supplied = supplied || available
		case available:
			shares, supplied = append(shares, s), true
		default:
			waiting = append(waiting, s)
		}
		if len(shares) >= maxHoldings {
			break
		}
	}
	if len(waiting) > 0 { // in turns, so that peers with other parts of them learn of each
		r.rng.Shuffle(len(waiting), func(i, j int) { waiting[i], waiting[j] = waiting[j], waiting[i] })
	}
	shares = append(shares, waiting...)
	shares = append(shares, r.unlisted()...)
	return shares[:min(len(shares), maxHoldings)], supplied
}

// unlisted returns the shares that are not being fetched, of which a peer lacks
// something, and which the catalog does not show as complete.
func (r *reporter) unlisted() []*share {
	return r.shelf.inOrder(func(s *share) bool {
		return s.live == nil && len(s.lack) == 0 && !r.catalog.listings[s.tag].Complete && slices.ContainsFunc(r.peers.all, func(p *peer) bool {
			h := p.holdings[s.tag]
			return h != nil && h.lack.meets(s.have)
		})
	})
}

func (r *reporter) build(shares []*share) *wire.Report {
	report := &wire.Report{Digest: r.catalog.digest, Loss: uint8(clamp(r.channel.loss*256+0.5, 0, 255)), Full: r.collector.full()}
	room := wire.MaxFrame - 8
	for n, s := range shares {
		h := describe(s, room-minHolding*(len(shares)-n-1))
		report.Holdings, room = append(report.Holdings, h), room-h.Len()
	}
	return report
}

// describe returns as much of what s holds and lacks as fits in room bytes.
func describe(s *share, room int) wire.Holding {
	partials := partialsOf(s)
	end := max(s.have.end(), s.lack.end(), s.first)
	if len(s.lack) == 0 && len(s.have) > 0 && s.live == nil {
		end = s.have[0].to // a gap would read as a wish
	}
	for {
		h := wire.Holding{Share: s.tag, Pulling: s.pulling, First: s.first}
		at := s.first
		for _, gap := range s.have.gaps(s.first, end) {
			if !s.lack.has(gap.from) {
				end = gap.from
				break
			}
			h.Runs, at = append(h.Runs, gap.from-at, gap.to-gap.from), gap.to
		}
		if at < end {
			h.Runs = append(h.Runs, end-at)
		}
		for len(partials) > 0 && partials[len(partials)-1].Chunk >= end {
			partials = partials[:len(partials)-1]
		}
		if h.Partials = partials; h.Len() <= room {
			return h
		}
		if end = s.lack[0].from + (end-s.lack[0].from)*3/4; end == s.lack[0].from {
			return wire.Holding{Share: s.tag, Pulling: s.pulling, First: end, Runs: []uint32{0, 1}}
		}
	}
}

// partialsOf lists the chunks of s that are begun, or of which symbols are on hand.
func partialsOf(s *share) (partials []wire.Partial) {
	all := maps.Clone(s.begun)
	for i, known := range s.known {
		if all[i] == nil && s.lack.has(i) {
			all[i] = newPartial(s.symbolsOf(i), known)
		}
	}
	for _, i := range slices.Sorted(maps.Keys(all)) {
		if p := all[i]; p.missing < int(p.symbols) {
			partials = append(partials, wire.Partial{Chunk: i, Missing: uint8(p.missing), Next: p.resume()})
		}
	}
	return partials
}
