package inventory

import (
	"slices"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

// A Peer is what another node holds and wants, as far as its frames have told.
type Peer struct {
	id   wire.NodeID
	name string
	// extended is set if the peer's version knows compressed chunks and shares of checksums.
	extended bool

	catalog map[wire.Tag]listed
	// digest is that of catalog, and stated is the one that the peer last sent.
	digest, stated uint32
	// cut is set if there was no room for all of the catalog, so asking again is no use.
	cut bool

	// reported is when the latest report came. The fields below follow from it.
	reported clock.Moment
	holdings map[wire.Tag]*Holding
	// wishes has the holdings that lack chunks, and group is the sum of their tags.
	wishes []*Holding
	group  wire.Tag
	// lacking sums up those chunks, and progressed is when it last changed.
	lacking    lackSum
	progressed clock.Moment
	// full is set if the peer has no room to begin another chunk.
	full bool
	// takesCompressed is set if bursts may carry compressed chunks for it.
	takesCompressed bool
	// starvedUntil is until when the peer goes first, because it was left waiting.
	starvedUntil clock.Moment

	account
}

// A lackSum has the number of chunks that a peer lacks, and the sum of the first one's number in
// each share. A stream's listener always lacks about as many, but ever later ones.
type lackSum struct{ count, firsts int }

// ID returns the peer's node ID.
func (p *Peer) ID() wire.NodeID { return p.id }

// Name returns the name that the peer has chosen for itself.
func (p *Peer) Name() string { return p.name }

// Reported returns when the peer's latest report came.
func (p *Peer) Reported() clock.Moment { return p.reported }

// Holding returns what the peer last said of a share, or nil.
func (p *Peer) Holding(tag wire.Tag) *Holding { return p.holdings[tag] }

// Wishes returns the holdings in which the peer lacks chunks.
func (p *Peer) Wishes() []*Holding { return p.wishes }

// Group sums up the peer's wishes, as [Inventory.Group] does this node's.
func (p *Peer) Group() wire.Tag { return p.group }

// Lacking counts the chunks that the peer has asked for.
func (p *Peer) Lacking() int { return p.lacking.count }

// Full reports whether the peer has no room to begin another chunk.
func (p *Peer) Full() bool { return p.full }

// Starved reports whether the peer goes first, because it was left waiting.
func (p *Peer) Starved(now clock.Moment) bool { return now < p.starvedUntil }

// Listens reports whether the peer waits for something to be broadcast.
func (p *Peer) Listens() bool { return slices.ContainsFunc(p.wishes, (*Holding).Listens) }

func (p *Peer) pulls() bool { return slices.ContainsFunc(p.wishes, (*Holding).Pulls) }

// Wishing reports whether the peer has wishes that are to be served. A report's
// wishes stand for the given lifetime.
func (p *Peer) Wishing(now clock.Moment, lifetime time.Duration) bool {
	return len(p.wishes) > 0 && now-p.reported < lifetime && !p.Ignored(now)
}

// Held returns the chunks of s that the peer is known to hold.
func (p *Peer) Held(s *Share) Set {
	l, inCatalog := p.catalog[s.tag]
	switch {
	case s.IsSums():
		return p.holdsSums(s)
	case inCatalog && l.ID != s.listing.ID:
		// The peer has another share with the same tag.
		return nil
	case l.Complete && !s.Live():
		return Everything
	}
	if h := p.holdings[s.tag]; h != nil {
		return h.have
	}
	return nil
}

// apply replaces what the peer last reported. It returns true if the peer now
// wishes for a share, or listens for one, that it did not before.
func (p *Peer) apply(now clock.Moment, r *wire.Report) (newWish bool) {
	before := p.holdings
	lacked := p.lacking
	p.reported = now
	p.full = r.Full
	p.takesCompressed = r.TakesCompressed
	p.holdings = make(map[wire.Tag]*Holding, len(r.Holdings))
	p.wishes = nil
	p.group = 0
	p.lacking = lackSum{}
	for i := range r.Holdings {
		h := newHolding(&r.Holdings[i])
		p.holdings[h.tag] = h
		if len(h.lack) == 0 {
			continue
		}
		p.wishes = append(p.wishes, h)
		p.group += h.tag
		p.lacking.count += h.lack.Count()
		p.lacking.firsts += int(h.lack[0].From)
		p.noteWish(h.tag)
		old := before[h.tag]
		if old == nil || len(old.lack) == 0 || h.Listens() && !old.Listens() {
			newWish = true
		}
	}
	if p.lacking != lacked {
		p.progressed = now
	}
	return newWish
}
