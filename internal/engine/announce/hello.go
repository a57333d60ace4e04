package announce

import (
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

// Hello returns the hello that is due, with the digest of this node's catalog.
func (g *Greeter) Hello(s Scene, digest uint32) Greeting {
	hello := g.blank(s, digest)
	dear := s.Channel.Dear(s.Ways.Group(), s.Timing.Members)
	if g.measured || changed(hello.Reach, &g.stated) {
		g.oweNews(s, dear)
	}
	if hello.Reach.Hears&^g.stated.Hears != 0 {
		// A way has come back, and the peers have yet to hear this node by it.
		g.narrow = wideEvery
	}
	g.measured = false
	g.stated = *hello.Reach
	g.statedAt = s.Now
	if called := g.calls.next(s); called != 0 {
		hello.Reach.Calling = true
		owed := g.owed[called]
		owed.called = true
		g.owed[called] = owed
	}

	byGroup := s.Now >= g.groupFrom(s, dear)
	list := g.namePeers(s, hello, !byGroup)
	if byGroup || list.called && !dear {
		hello.Reach.Copies = g.groupWays(s, list.called)
	}
	greeting := Greeting{Hello: hello, Askers: list.askers}
	if len(list.direct) > 0 && len(list.direct) == len(hello.Asks)+len(hello.Greets) {
		hello.Reach.Copies |= wire.Ways(wire.Unicast)
	}
	for _, p := range list.direct {
		greeting.Copies = append(greeting.Copies, g.copyFor(s, p, hello))
	}
	g.schedule(s, len(hello.Asks) > 0 || s.Timing.Peers == 0 || !list.complete)
	if hello.Reach.Copies&^wire.Ways(wire.Unicast) == 0 && g.groupOwed {
		g.due = min(g.due, g.groupFrom(s, dear))
	}
	return greeting
}

// groupFrom returns from when a hello may go by the group way again. A way that is dear, or
// not yet measured, may carry only a few dozen frames a second for everyone.
func (g *Greeter) groupFrom(s Scene, dear bool) clock.Moment {
	if s.Channel.Measured() && !dear || s.Timing.Peers > maxCopies {
		return 0
	}
	return g.groupAt + min(time.Duration(s.Timing.Peers+minSharers)*scarceFrame, s.Timing.HelloInterval()/2)
}

// groupWays returns the group ways by which a hello goes. It takes them all if it has a part in
// a call, if there is nobody yet, and otherwise now and then.
func (g *Greeter) groupWays(s Scene, called bool) wire.WaySet {
	g.groupAt = s.Now
	g.groupOwed = false
	g.narrow++
	if !called && g.narrow < wideEvery && s.Timing.Members > 0 {
		return wire.Ways(s.Ways.Group())
	}
	g.narrow = 0
	return s.Ways.Link().Groups
}

// changed reports whether two hellos differ in what they say of the ways.
func changed(a, b *wire.Reach) bool {
	return a.Hears != b.Hears || a.Sends != b.Sends || a.Prefers != b.Prefers
}

// Plain returns a hello for an address at which no peer is known. It names nobody.
func (g *Greeter) Plain(s Scene, digest uint32) *wire.Hello {
	hello := g.blank(s, digest)
	hello.Reach.Copies = wire.Ways(wire.Unicast)
	return hello
}

// Greet returns a hello that names one peer and asks for nothing, if there is such a peer.
func (g *Greeter) Greet(s Scene, id wire.NodeID, digest uint32) []path.Send {
	p := s.Peers.Get(id)
	if p == nil {
		return nil
	}
	return []path.Send{g.copyFor(s, addressee{Peer: p}, g.blank(s, digest))}
}

func (g *Greeter) blank(s Scene, digest uint32) *wire.Hello {
	reach := g.reach(s)
	g.number++
	reach.Number = g.number
	reach.Circle = circle(g.self.ID, s.Peers)
	return &wire.Hello{Name: g.self.Name, Digest: digest, Channel: s.Channel.Measurement(s.Now), Reach: &reach}
}

// reach returns what there is to say of the ways now.
func (g *Greeter) reach(s Scene) wire.Reach {
	return wire.Reach{
		Barters: g.self.Barters,
		NoPulls: g.self.NoPulls,
		Hears:   s.Ways.Working(),
		Sends:   s.Ways.Group(),
		Prefers: s.Channel.Preferred(s.Ways.Working()),
		Netmask: uint8(s.Ways.Link().Netmask()),
		Spacing: s.Channel.Spacing(),
		Ceiling: s.Timing.Ceiling,
	}
}

// oweNews has the news in a hello told by unicast to the members that the group way does not
// reach, or to all if that way is dear.
func (g *Greeter) oweNews(s Scene, dear bool) {
	g.groupOwed = true
	for _, p := range s.Peers.All() {
		if p.Member() && (dear || p.Apart()) {
			owed := g.owed[p.ID()]
			owed.direct = true
			g.owed[p.ID()] = owed
		}
	}
}

// A roll is what follows from the peers that a hello names.
type roll struct {
	// direct has those that get a copy by unicast.
	direct []addressee
	askers []Asker
	// called is set if the hello makes or answers a call.
	called bool
	// complete is set if no peer had to be left for the next hello.
	complete bool
}

// namePeers fills in a hello's lists. The order is random, so that in a large group each
// peer gets its turn. With onlyDirect, the hello is not to go by a group way.
func (g *Greeter) namePeers(s Scene, hello *wire.Hello, onlyDirect bool) roll {
	r := roll{complete: true}
	askRoom := g.asks.room(s)
	peers := s.Peers.All()
	for _, n := range g.rng.Perm(len(peers)) {
		p := peers[n]
		id := p.ID()
		owed, owing := g.owed[id]
		ask := s.unsettled(p)
		if !ask && !owing {
			continue
		}
		answerDirect := owing && (onlyDirect || owed.direct || owed.called || s.outOfEarshot(p))
		needsDirect := answerDirect || onlyDirect || g.asks.insists(s, p)
		askDirect := ask && needsDirect && !g.asks.open(s.Now, id) && (askRoom > 0 || answerDirect)
		direct := answerDirect || askDirect
		full := len(hello.Asks)+len(hello.Greets) == maxNamed || direct && len(r.direct) == maxCopies
		if full || onlyDirect && !direct {
			r.complete = false
			continue
		}

		if ask {
			hello.Asks = append(hello.Asks, id.Short())
			g.asks.note(s.Now, id, askDirect)
		} else {
			hello.Greets = append(hello.Greets, id.Short())
		}
		if askDirect {
			askRoom--
		}
		if direct {
			r.direct = append(r.direct, addressee{Peer: p, asked: askDirect})
		}
		if owed.catalog {
			r.askers = append(r.askers, Asker{ID: id, Direct: owed.direct})
		}
		r.called = r.called || owed.called
		delete(g.owed, id)
	}
	return r
}

// An addressee is a peer that gets a hello by unicast, which either asks or greets it.
type addressee struct {
	*path.Peer
	asked bool
}

// copyFor returns a hello as it goes to one peer by unicast. It names only that peer, and
// introduces others if the peer may not know them.
func (g *Greeter) copyFor(s Scene, to addressee, hello *wire.Hello) path.Send {
	personal := *hello
	reach := *hello.Reach
	reach.Misses = s.Ways.Misses(s.Now, to.Peer)
	personal.Reach = &reach
	personal.Asks = nil
	personal.Greets = nil
	if to.asked {
		personal.Asks = []uint32{to.ID().Short()}
	} else {
		personal.Greets = []uint32{to.ID().Short()}
	}
	divided := s.Ways.Apart() > 0 || s.outOfEarshot(to.Peer)
	if divided && to.Member() && !to.Moved() && !to.Plain() && to.Says().Circle != reach.Circle {
		reach.Introductions = introductions(s, to.Peer, g.rng)
	}
	return path.Send{To: to.ID(), Frame: &personal}
}

// schedule sets the time of the next hello, which is sooner while this node is waiting for anyone.
func (g *Greeter) schedule(s Scene, waiting bool) {
	wait := s.Timing.HelloInterval()
	if waiting {
		g.patience = clock.Clamp(clock.Scale(g.patience, patienceGrowth), min(retry(s.Timing), wait), wait)
		wait = g.patience
	}
	if g.repeats > 0 {
		g.repeats--
		// Behind beacons, no more than two of them then share a batch.
		wait = min(wait, repeatGap+s.Timing.Delay/2)
	}
	// The wait varies by a quarter either way, so that nodes do not fall into step.
	g.due = s.Now + wait*3/4 + clock.Within(g.rng, wait/2)
}
