package path

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

// MaxPeers is how many peers the table holds.
const MaxPeers = 1024

// answerTime is how long a busy host may take to answer a call.
const answerTime = time.Second

// Everyone is the receiver of a broadcast. No node has this ID.
const Everyone wire.NodeID = 0

// A Send is a frame that a part of the engine wants on its way.
type Send struct {
	To    wire.NodeID
	Frame wire.Frame
}

// A Peer is what is known of the ways to and from one other node.
type Peer struct {
	id        wire.NodeID
	addresses addresses
	heard     clock.Moment
	// called is when the peer was first called since then, or zero.
	called clock.Moment
	// member is set once the peer has named this node, which proves that it hears
	// this node and is no recording.
	member bool
	loss   float64

	// says is the end of the peer's latest hello, or nil if that had none.
	says         *wire.Reach
	unicastHello helloMark
	// report is the number of its latest report, or zero.
	report uint16
	ways   byWay
	// unheard has the group ways by which the peer says that this node's frames do not come.
	// That holds until unheardUntil, unless it says otherwise.
	unheard      wire.WaySet
	unheardUntil clock.Moment
	// lacks has the ways that do not lead to the peer.
	lacks wire.WaySet
	// apart is set if one of those is the way that this node's group frames take.
	apart bool
	// earlyUntil is until when the peer is taken to be on the access point's cable.
	earlyUntil clock.Moment

	// avoided is the moment before which nothing is pulled from the peer.
	avoided clock.Moment
	// shunned is the same for a peer that has not answered. Its next unicast ends that.
	shunned clock.Moment
	pulls   pullCost

	// seq is the number of the peer's latest broadcast data frame, which came at seqHeard.
	seq      uint16
	seqHeard clock.Moment
}

// ID returns the peer's node ID.
func (p *Peer) ID() wire.NodeID { return p.id }

// Addr returns the address at which the peer takes unicast.
func (p *Peer) Addr() netip.AddrPort { return p.addresses.best() }

// ShownAddr returns the address by which the peer is shown to a user.
func (p *Peer) ShownAddr() netip.AddrPort { return p.addresses.familiar() }

// Moved reports whether the peer has turned up at an address that it has yet to prove.
func (p *Peer) Moved() bool { return p.addresses.moved(p.heard) }

// GreetAt returns the address to greet, which may be one that is yet to be proved.
func (p *Peer) GreetAt() netip.AddrPort {
	if p.Moved() {
		return p.addresses.latest
	}
	return p.Addr()
}

// Prove accepts the address of the peer's latest frame, a hello that named this node.
func (p *Peer) Prove() { p.addresses.prove(p.heard) }

// LivesAt reports whether the peer has proved an address, or has just spoken from it.
func (p *Peer) LivesAt(addr netip.AddrPort) bool {
	return addr == p.addresses.latest || p.addresses.find(addr) >= 0
}

// plainReach is what holds for a peer whose hellos say nothing of their ways.
var plainReach = wire.Reach{Hears: wire.Ways(wire.Broadcast, wire.Unicast), Sends: wire.Broadcast}

// Says returns what the peer has said of its ways. The caller must not change it.
func (p *Peer) Says() *wire.Reach { return cmp.Or(p.says, &plainReach) }

// Plain reports whether the peer is of a version that has only broadcast and unicast.
func (p *Peer) Plain() bool { return p.says == nil }

// Reached reports whether a way leads to the peer.
func (p *Peer) Reached(way wire.Way) bool { return way < wayCount && !p.lacks.Has(way) }

// Apart reports whether this node's group frames fail to reach the peer.
func (p *Peer) Apart() bool { return p.apart }

// Audible reports whether the peer's group frames reach this node.
func (p *Peer) Audible() bool { return p.Says().Sends != wire.Unicast && p.Reached(p.Says().Sends) }

// Direct reports whether unicast passes between the peer and this node.
func (p *Peer) Direct() bool { return p.Reached(wire.Unicast) }

// Overheard reports whether any frame of the peer's has come by a group way.
func (p *Peer) Overheard() bool {
	return slices.ContainsFunc(GroupWays[:], func(way wire.Way) bool { return p.ways[way].heard != 0 })
}

// Confirmed reports whether frames have come since the given moment by all the ways
// that are taken to lead to the peer.
func (p *Peer) Confirmed(since clock.Moment) bool {
	for way := range wayCount {
		if p.Reached(way) && p.ways[way].heard < since {
			return false
		}
	}
	return p.heard >= since
}

// Heard returns when the peer's latest frame came.
func (p *Peer) Heard() clock.Moment { return p.heard }

// NoteCalled says that the peer has been asked to answer at once.
func (p *Peer) NoteCalled(now clock.Moment) { p.called = cmp.Or(p.called, now) }

// Mute reports whether the peer has left a call unanswered, or has missed two hellos.
func (p *Peer) Mute(now clock.Moment, t *Timing) bool {
	return p.called != 0 && now-p.called > answerTime+2*t.Lag() || now-p.heard > 2*t.HelloInterval()
}

// Member reports whether the peer has proved that it hears this node.
func (p *Peer) Member() bool { return p.member }

// Loss returns the share of broadcasts that the peer last said that it misses.
func (p *Peer) Loss() float64 { return p.loss }

// Avoided reports whether pulls from the peer have lately failed.
func (p *Peer) Avoided(now clock.Moment) bool { return now < max(p.avoided, p.shunned) }

// Hear notes a frame of the peer's, and where it came from.
func (p *Peer) Hear(now clock.Moment, addr netip.AddrPort) {
	p.heard = now
	p.called = 0
	p.addresses.hear(now, addr)
}

// SetLoss takes the loss in the peer's report, which is in 256ths.
func (p *Peer) SetLoss(reported uint8) { p.loss = min(float64(reported)/256, MaxLoss) }

// FollowReports takes the number of a report of the peer's. It reports false for one that a
// later one has overtaken.
func (p *Peer) FollowReports(number uint16) (inOrder bool) {
	if number != 0 && p.report != 0 && int16(number-p.report) < 0 {
		return false
	}
	p.report = number
	return true
}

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
	// widest is the longest spacing that a member in reach has stated.
	widest time.Duration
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

// AvoidWhileSilent is Avoid, but ends as soon as the peer is heard by unicast.
func (t *Peers) AvoidWhileSilent(id wire.NodeID, until clock.Moment) {
	if p := t.byID[id]; p != nil {
		p.shunned = until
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
