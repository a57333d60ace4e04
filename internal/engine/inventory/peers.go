package inventory

import (
	"iter"
	"slices"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

// Peer returns a peer, or nil.
func (inv *Inventory) Peer(id wire.NodeID) *Peer { return inv.peers[id] }

// PeerByMark returns a peer with the given mark, or nil.
func (inv *Inventory) PeerByMark(mark uint16) *Peer {
	for _, p := range inv.arrivals {
		if p.id.Mark() == mark {
			return p
		}
	}
	return nil
}

// Peers returns the peers in order of arrival. The caller must not change the list.
func (inv *Inventory) Peers() []*Peer { return inv.arrivals }

// Wishers yields, in order of arrival, the peers for which [Peer.Wishing] is true.
func (inv *Inventory) Wishers(now clock.Moment, lifetime time.Duration) iter.Seq[*Peer] {
	return func(yield func(*Peer) bool) {
		for _, p := range inv.arrivals {
			if p.Wishing(now, lifetime) && !yield(p) {
				return
			}
		}
	}
}

// Wishing counts the peers whose latest report wants something.
func (inv *Inventory) Wishing() int { return inv.wishing }

// Pullers counts the peers that fetch something by unicast.
func (inv *Inventory) Pullers() int { return inv.pullers }

// AddPeer starts the record of a peer that has not been heard before.
func (inv *Inventory) AddPeer(id wire.NodeID) *Peer {
	p := &Peer{id: id, catalog: map[wire.Tag]listed{}}
	inv.peers[id] = p
	inv.arrivals = append(inv.arrivals, p)
	return p
}

// OnHello takes what a peer's hello says of the peer itself.
func (inv *Inventory) OnHello(p *Peer, h *wire.Hello) {
	p.name = h.Name
	p.extended = h.Reach != nil
}

// RemovePeer forgets a peer.
func (inv *Inventory) RemovePeer(p *Peer) {
	delete(inv.peers, p.id)
	inv.arrivals = slices.DeleteFunc(inv.arrivals, func(q *Peer) bool { return q == p })
	for _, l := range p.catalog {
		inv.listings--
		inv.names -= len(l.Name)
	}
	inv.recount()
}

// OnReport replaces what a peer last reported. It returns true if the peer now
// wishes for a share, or listens for one, that it did not before.
func (inv *Inventory) OnReport(now clock.Moment, p *Peer, r *wire.Report) (newWish bool) {
	group := p.group
	pulled := p.pulls()
	neededPlain := p.needsPlain()
	newWish = p.apply(now, r)
	if newWish || p.group != group || p.pulls() != pulled || p.needsPlain() != neededPlain {
		inv.recount()
	}
	return newWish
}

// recount walks all peers, so a report calls it only if its wishes have changed in kind.
func (inv *Inventory) recount() {
	inv.wishing = 0
	inv.pullers = 0
	inv.plainWishes = inv.plainWishes[:0]
	inv.peerStreams = false
	for _, p := range inv.arrivals {
		if len(p.wishes) == 0 {
			continue
		}
		inv.wishing++
		if p.pulls() {
			inv.pullers++
		}
		needsPlain := p.needsPlain()
		for _, h := range p.wishes {
			if needsPlain {
				inv.plainWishes = append(inv.plainWishes, h.tag)
			}
			if p.catalog[h.tag].Kind == wire.Stream {
				inv.peerStreams = true
			}
		}
	}
}

// WatchForStarvation lets a peer go first for half the given patience, if it has
// listened for all of that without gaining a chunk. A wish that few share then gets
// about a quarter of the air, however long a more valuable transfer lasts.
func (inv *Inventory) WatchForStarvation(now clock.Moment, p *Peer, patience time.Duration) {
	if p.Listens() && now-p.progressed > patience {
		p.starvedUntil = now + patience/2
		inv.starvedUntil = max(inv.starvedUntil, p.starvedUntil)
	}
}

// AnyStarved reports whether some peer may count as starved.
func (inv *Inventory) AnyStarved(now clock.Moment) bool { return now < inv.starvedUntil }
