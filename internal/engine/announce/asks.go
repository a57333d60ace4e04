package announce

import (
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

const (
	// A peer that leaves an ask unanswered for insistAfter, which is two usual beacons, and
	// for insistRetries of the group's, is asked by unicast too. One that never answers may be a
	// recording, and is left to the visits from insistUntil on.
	insistAfter   = 450 * time.Millisecond
	insistRetries = 4
	insistUntil   = 10 * time.Second

	// Asks by unicast take a frame for each pair of nodes, and could swamp a slow channel or a
	// large group. So a node has at most maxOpenAsks on their way. Each is waited for at least
	// directWait, and then for as long again as the peer has already been asked.
	maxOpenAsks = 8
	directWait  = 150 * time.Millisecond
)

// Asks has the peers that have been asked, and that are still unsettled.
type asks map[wire.NodeID]ask

type ask struct {
	// since is when the peer was first asked by any way.
	since clock.Moment
	// openUntil is until when the latest ask by unicast is waited for.
	openUntil clock.Moment
}

// note says that a peer is being asked, and whether by unicast.
func (a asks) note(now clock.Moment, id wire.NodeID, direct bool) {
	entry, asked := a[id]
	if !asked {
		entry.since = now
	}
	if direct {
		entry.openUntil = now + max(directWait, now-entry.since)
	}
	a[id] = entry
}

// room forgets the peers that have settled, and returns how many more asks may go by unicast.
func (a asks) room(s Scene) int {
	room := maxOpenAsks
	for id, entry := range a {
		if !s.unsettled(s.Peers.Get(id)) {
			delete(a, id)
		} else if s.Now < entry.openUntil {
			room--
		}
	}
	return room
}

// open reports whether an ask by unicast is still waiting for a peer's answer.
func (a asks) open(now clock.Moment, id wire.NodeID) bool { return now < a[id].openUntil }

// insists reports whether the group way is not enough for asking a peer.
func (a asks) insists(s Scene, p *path.Peer) bool {
	var waited time.Duration
	if entry, asked := a[p.ID()]; asked {
		waited = s.Now - entry.since
	}
	overdue := waited > max(insistAfter, insistRetries*retry(s.Timing))
	return waited < insistUntil && (overdue || s.outOfEarshot(p) || p.Moved())
}

// outOfEarshot reports whether the group way fails to reach a peer, or has yet to reach anyone.
func (s Scene) outOfEarshot(p *path.Peer) bool { return p.Apart() || !s.Ways.Proven(s.Ways.Group()) }
