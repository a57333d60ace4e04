package announce

import (
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

// visitGap is the time from one visit to the next. With the hellos that try the group ways and
// the named addresses, an idle node then sends under two frames a second, and each peer still
// gets two visits in the time that it would take to forget this node.
const visitGap = 1100 * time.Millisecond

// Visits keeps this node known to the peers that its group frames do not reach, by a unicast
// hello to one after the other. A peer that unicast does not reach is visited too, in case
// it begins to.
type visits struct {
	due clock.Moment
	// next is the place in the table of peers from which the next one is looked for.
	next int
	// owed is a peer that has visited, or zero. If this node knows no reason for that, it answers.
	owed wire.NodeID
}

// needsVisits reports whether some way that is in use fails between this node and a peer.
func (s Scene) needsVisits(p *path.Peer) bool {
	return p.Apart() || !p.Direct() || s.Ways.Misses(s.Now, p).Has(p.Says().Sends)
}

// VisitDeadline returns when the next visit is due.
func (g *Greeter) VisitDeadline() clock.Moment { return g.visits.due }

// Visit returns the hello for the peer whose turn it is, if any peer needs one.
func (g *Greeter) Visit(s Scene, digest uint32) []path.Send {
	v := &g.visits
	v.due = s.Now + visitGap
	owed := s.Peers.Get(v.owed)
	v.owed = 0
	if owed != nil && !s.needsVisits(owed) {
		// Copies stays empty, or the two would visit each other for ever.
		return []path.Send{g.copyFor(s, addressee{owed, s.unsettled(owed)}, g.blank(s, digest))}
	}
	peers := s.Peers.All()
	for range peers {
		p := peers[v.next%len(peers)]
		v.next = v.next%len(peers) + 1
		if !s.needsVisits(p) {
			continue
		}
		hello := g.blank(s, digest)
		hello.Reach.Copies = wire.Ways(wire.Unicast)
		return []path.Send{g.copyFor(s, addressee{p, s.unsettled(p)}, hello)}
	}
	return nil
}
