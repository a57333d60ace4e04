package engine

import (
	"cmp"
	"net/netip"
	"slices"

	"swapcast/wire"
)

// peer is another node, as far as its frames have told.
type peer struct {
	id        wire.NodeID
	name      string
	addr      netip.AddrPort
	heard     moment
	confirmed bool // it has named this node, so it hears us and is no recording
	greet     bool // it waits to be named

	catalog map[wire.Tag]listed
	digest  uint32 // of catalog
	claimed uint32 // the digest that it last stated
	cut     bool   // there was no room for all of that catalog, so asking again is no use

	reported moment
	holdings map[wire.Tag]*holding
	wishes   []*holding // those with chunks lacking
	group    wire.Tag   // the sum of the wished tags
	lacking  int
	loss     float64
	full     bool
	served   moment // when it last made progress
	favoured moment // until when it goes first, having starved

	seq      uint16 // of its last broadcast data frame
	seqHeard moment
	avoided  moment // it is not pulled from before this

	account
}

// holding is a peer's last word on a share that it has in part.
type holding struct {
	tag        wire.Tag
	first      uint32
	have, lack spans
	partials   []wire.Partial
	pulling    bool
}

func newHolding(h *wire.Holding) *holding {
	out := &holding{tag: h.Share, first: h.First, partials: h.Partials, pulling: h.Pulling}
	at := h.First
	for n, run := range h.Runs {
		if n%2 == 0 {
			out.have.extend(at, at+run)
		} else {
			out.lack.extend(at, at+run)
		}
		at += run
	}
	return out
}

func (h *holding) partial(i uint32) (wire.Partial, bool) {
	n, ok := slices.BinarySearchFunc(h.partials, i, func(p wire.Partial, i uint32) int { return cmp.Compare(p.Chunk, i) })
	if !ok {
		return wire.Partial{}, false
	}
	return h.partials[n], true
}

// listens reports whether p waits for something to be broadcast.
func (p *peer) listens() bool {
	return slices.ContainsFunc(p.wishes, func(h *holding) bool { return !h.pulling })
}

// held returns the chunks of s that p is known to hold.
func (p *peer) held(s *share) spans {
	if l, ok := p.catalog[s.tag]; ok && l.ID != s.listing.ID {
		return nil // another share with the same tag
	} else if l.Complete && s.live == nil {
		return everything
	}
	if h := p.holdings[s.tag]; h != nil {
		return h.have
	}
	return nil
}

// apply replaces what p last reported, and says whether it wishes for a share
// that it did not before.
func (p *peer) apply(now moment, r *wire.Report) (newWish bool) {
	before, lacked := p.holdings, p.lacking
	p.reported, p.loss, p.full = now, min(float64(r.Loss)/256, 0.9), r.Full
	p.holdings, p.wishes, p.group, p.lacking = make(map[wire.Tag]*holding, len(r.Holdings)), nil, 0, 0
	for i := range r.Holdings {
		h := newHolding(&r.Holdings[i])
		if p.holdings[h.tag] = h; len(h.lack) == 0 {
			continue
		}
		p.wishes, p.group, p.lacking = append(p.wishes, h), p.group+h.tag, p.lacking+h.lack.count()
		old := before[h.tag]
		newWish = newWish || old == nil || len(old.lack) == 0 || old.pulling && !h.pulling
		p.noteWish(h.tag)
	}
	if p.lacking != lacked {
		p.served = now
	}
	return newWish
}

// peerTable is the nodes that this one hears.
type peerTable struct {
	byID      map[wire.NodeID]*peer
	all       []*peer // in order of arrival, so that choices among them repeat
	confirmed int     // of all; the rest may be recordings
	listings  int     // in all catalogs
	names     int     // bytes in those listings' names
	wishing   int     // peers with wishes
	streaming bool    // a peer listens to a stream
	favoured  moment  // until when some peer is
}

// add returns a new peer, or nil if there is no room.
func (t *peerTable) add(id wire.NodeID) *peer {
	if len(t.all) >= MaxPeers {
		// Recorded frames make peers that never confirm. They must not crowd out real ones.
		n := slices.IndexFunc(t.all, func(p *peer) bool { return !p.confirmed })
		if n < 0 {
			return nil
		}
		t.remove(t.all[n])
	}
	if t.byID == nil {
		t.byID = map[wire.NodeID]*peer{}
	}
	p := &peer{id: id, catalog: map[wire.Tag]listed{}}
	t.byID[id], t.all = p, append(t.all, p)
	return p
}

func (t *peerTable) remove(p *peer) {
	delete(t.byID, p.id)
	t.all = slices.DeleteFunc(t.all, func(q *peer) bool { return q == p })
	for _, l := range p.catalog {
		t.listings, t.names = t.listings-1, t.names-len(l.Name)
	}
	if p.confirmed {
		t.confirmed--
	}
	t.recount()
}

// byMark returns a peer with the given mark, or nil.
func (t *peerTable) byMark(mark uint16) *peer {
	if n := slices.IndexFunc(t.all, func(p *peer) bool { return p.id.Mark() == mark }); n >= 0 {
		return t.all[n]
	}
	return nil
}

func (t *peerTable) recount() {
	t.wishing, t.streaming = 0, false
	for _, p := range t.all {
		if len(p.wishes) > 0 {
			t.wishing++
			// Streams come first in a report.
			t.streaming = t.streaming || p.catalog[p.wishes[0].tag].Kind == wire.Stream
		}
	}
}
