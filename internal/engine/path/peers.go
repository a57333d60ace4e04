package path

import (
	"net/netip"
	"slices"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

// MaxPeers is how many peers the table holds.
const MaxPeers = 1024

// Everyone is the receiver of a broadcast. No node has this ID.
const Everyone wire.NodeID = 0

// A Send is a frame that a part of the engine wants on its way.
type Send struct {
	To    wire.NodeID
	Frame wire.Frame
}

// A Peer is what is known of the ways to and from one other node.
type Peer struct {
	id    wire.NodeID
	addr  netip.AddrPort
	heard clock.Moment
	// member is set once the peer has named this node, which proves that it hears
	// this node and is no recording.
	member bool
	loss   float64
	// avoided is the moment before which nothing is pulled from the peer.
	avoided clock.Moment

	// seq is the number of the peer's latest broadcast data frame, which came at seqHeard.
	seq      uint16
	seqHeard clock.Moment
}

// ID returns the peer's node ID.
func (p *Peer) ID() wire.NodeID { return p.id }

// Addr returns the address at which the peer takes unicast.
func (p *Peer) Addr() netip.AddrPort { return p.addr }

// Heard returns when the peer's latest frame came.
func (p *Peer) Heard() clock.Moment { return p.heard }

// Member reports whether the peer has proved that it hears this node.
func (p *Peer) Member() bool { return p.member }

// Loss returns the share of broadcasts that the peer last said that it misses.
func (p *Peer) Loss() float64 { return p.loss }

// Avoided reports whether pulls from the peer have lately failed.
func (p *Peer) Avoided(now clock.Moment) bool { return now < p.avoided }

// Hear notes a frame of the peer's, and where it came from.
func (p *Peer) Hear(now clock.Moment, addr netip.AddrPort) {
	p.heard = now
	p.addr = addr
}

// SetLoss takes the loss in the peer's report, which is in 256ths.
func (p *Peer) SetLoss(reported uint8) { p.loss = min(float64(reported)/256, MaxLoss) }

// A Gap says how a broadcast data frame follows on its sender's previous one.
type Gap struct {
	// Missed counts the frames in between.
	Missed int
	// Known is false for a sender's first frame, or its first after a long pause.
	Known bool
}

// Follow takes the number of a broadcast data frame of the peer's. It reports
// false for a frame that a later one has overtaken. A number is remembered for
// the given time.
func (p *Peer) Follow(at clock.Moment, seq uint16, memory time.Duration) (gap Gap, inOrder bool) {
	if p.seqHeard != 0 && at-p.seqHeard <= memory {
		step := int(int16(seq - p.seq))
		if step <= 0 {
			return Gap{}, false
		}
		// A gap of more than a chunk is an absence, and says little about loss.
		gap = Gap{Missed: min(step-1, wire.MaxSymbols), Known: true}
	}
	p.seq = seq
	p.seqHeard = at
	return gap, true
}

// Peers is the table of the nodes that this one hears. The zero value is empty.
type Peers struct {
	byID map[wire.NodeID]*Peer
	// all is in order of arrival, so that seeded choices among the peers repeat.
	all     []*Peer
	members int
}

// Get returns a peer, or nil.
func (t *Peers) Get(id wire.NodeID) *Peer { return t.byID[id] }

// All returns the peers in order of arrival. The caller must not change the list.
func (t *Peers) All() []*Peer { return t.all }

// Members counts the peers that have proved that they hear this node.
func (t *Peers) Members() int { return t.members }

// Full reports whether a peer must go before another can be added.
func (t *Peers) Full() bool { return len(t.all) >= MaxPeers }

// Unproven returns the oldest peer that is no member, or nil. Recorded frames
// make such peers, and they must not crowd out real ones.
func (t *Peers) Unproven() *Peer {
	for _, p := range t.all {
		if !p.member {
			return p
		}
	}
	return nil
}

// Add returns a new peer. The table must not be full.
func (t *Peers) Add(id wire.NodeID) *Peer {
	if t.byID == nil {
		t.byID = map[wire.NodeID]*Peer{}
	}
	p := &Peer{id: id}
	t.byID[id] = p
	t.all = append(t.all, p)
	return p
}

// Admit makes a peer a member, and reports whether that is news.
func (t *Peers) Admit(p *Peer) bool {
	if p.member {
		return false
	}
	p.member = true
	t.members++
	return true
}

// Remove forgets a peer.
func (t *Peers) Remove(p *Peer) {
	delete(t.byID, p.id)
	t.all = slices.DeleteFunc(t.all, func(q *Peer) bool { return q == p })
	if p.member {
		t.members--
	}
}

// Avoid keeps pulls away from a peer until the given moment.
func (t *Peers) Avoid(id wire.NodeID, until clock.Moment) {
	if p := t.byID[id]; p != nil {
		p.avoided = until
	}
}

// Gone returns the peers that have been silent for too long. A hello may spend
// one lag in its sender's queue and another in the access point's.
func (t *Peers) Gone(now clock.Moment, timing *Timing) (gone []*Peer) {
	limit := timing.PeerLifetime() + 2*timing.Lag()
	for _, p := range t.all {
		if now-p.heard > limit {
			gone = append(gone, p)
		}
	}
	return gone
}
