package engine

import (
	"slices"
	"time"

	"swapcast/wire"
)

const (
	// maxNamed is how many nodes fit in one hello beside the longest name.
	maxNamed = (wire.MaxFrame - wire.MaxName - 48) / 4
	// missedHellos in a row mean that a peer has gone.
	missedHellos = 7
)

// greeter finds peers, and keeps this node known to them.
type greeter struct {
	*world
	catalog  *catalog
	due      moment
	patience time.Duration // before unanswered asks are repeated; it doubles
	encores  int
	asked    bool // a peer waits for the catalog
}

// soon brings the next hello forward. Everyone answers a newcomer, so the
// answers are spread out, and each names all who have asked by then.
func (g *greeter) soon(now moment) {
	if spread := 10*time.Millisecond + g.spread(len(g.peers.all)+1, 0.1); g.due > now+spread {
		g.due = now + g.within(spread)
	}
}

// meet notes a node that was not known.
func (g *greeter) meet(now moment) {
	g.patience = 0
	g.soon(now)
}

// remind follows a change of the catalog with a hello, whose digest shows the
// change to those who missed it. A user may be waiting to see a new share, so
// that gets several: losses come in runs.
func (g *greeter) remind(now moment, awaited bool) {
	if awaited {
		g.encores = max(g.encores, 5)
	}
	g.due = min(g.due, now+g.retry()+g.within(g.spread(len(g.peers.all), 0.02)))
}

// proclaim sends a few hellos that everyone needs, apart in time as losses come in runs.
func (g *greeter) proclaim(now moment) { g.due, g.encores = now, 3 }

// hurry repeats any open asks now, as a transfer may be waiting for an answer.
func (g *greeter) hurry(now moment) {
	if slices.ContainsFunc(g.peers.all, (*peer).unsettled) {
		g.meet(now)
	}
}

// unsettled reports whether p has yet to greet this node or to complete its catalog.
func (p *peer) unsettled() bool { return !p.confirmed || p.claimed != p.digest && !p.cut }

// onDigest compares p's catalog with the copy here. On a difference it waits for
// pages that may be on their way before it asks.
func (g *greeter) onDigest(now moment, p *peer, digest uint32) {
	if digest != p.claimed && digest != p.digest {
		g.patience, p.cut = 0, false
		g.due = min(g.due, now+g.channel.transit()+g.within(g.retry()+g.spread(len(g.peers.all), 0.02)))
	}
	p.claimed = digest
}

func (g *greeter) retry() time.Duration {
	return 2*g.channel.transit() + 20*time.Millisecond + g.spread(len(g.peers.all)+1, 0.1)
}

// onHello reports whether the hello asks this node to repeat itself.
func (g *greeter) onHello(now moment, p *peer, h *wire.Hello) (asked bool) {
	asked = slices.Contains(h.Asks, g.ID.Short())
	if p.name = h.Name; !p.confirmed && (asked || slices.Contains(h.Greets, g.ID.Short())) {
		p.confirmed = true
		g.peers.confirmed++
		g.emit(Event{Kind: PeerJoined, Peer: p.id, Name: p.name})
	}
	if asked {
		p.greet, g.asked = true, true
		g.soon(now)
	}
	g.onDigest(now, p, h.Digest)
	return asked
}

func (g *greeter) hello(now moment) *wire.Hello {
	h := &wire.Hello{Name: g.Name, Digest: g.catalog.digest}
	if g.channel.probedAt != 0 {
		h.Channel = g.channel.probed
		h.Channel.Age = now - g.channel.probedAt
	}
	return h
}

func (g *greeter) deadline() moment { return g.due }

func (g *greeter) advance(now moment) {
	h, more := g.hello(now), false
	for _, n := range g.rng.Perm(len(g.peers.all)) {
		p := g.peers.all[n]
		ask := p.unsettled()
		switch {
		case !ask && !p.greet:
			continue
		case len(h.Asks)+len(h.Greets) == maxNamed:
			more = true
			continue
		case ask:
			h.Asks = append(h.Asks, p.id.Short())
		default:
			h.Greets = append(h.Greets, p.id.Short())
		}
		p.greet = false
	}
	g.broadcast(h)
	if g.asked {
		g.catalog.repeat(now)
		g.asked = false
	}

	wait := g.helloInterval()
	if len(h.Asks) > 0 || len(g.peers.all) == 0 || more {
		g.patience = clamp(g.patience*3/2, min(g.retry(), wait), wait)
		wait = g.patience
	}
	if g.encores > 0 {
		g.encores, wait = g.encores-1, min(wait, 20*time.Millisecond+g.channel.delay()/2)
	}
	g.due = now + wait*3/4 + g.within(wait/2)
}

// gone returns the peers that have been silent for too long.
func (g *greeter) gone(now moment) (gone []*peer) {
	limit := missedHellos*g.helloInterval() + 2*g.channel.lag()
	for _, p := range g.peers.all {
		if now-p.heard > limit {
			gone = append(gone, p)
		}
	}
	return gone
}
