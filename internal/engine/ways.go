package engine

import (
	"net/netip"
	"time"

	"swapcast/internal/engine/path"
	"swapcast/wire"
)

// SetLink says what the node's interface offers. Until then it is taken to offer broadcast.
func (e *Engine) SetLink(t time.Time, l Link) {
	e.setTime(t)
	e.ways.SetLink(l)
}

// Suggest has an address on the link greeted a few times, since a node of the group may be there.
func (e *Engine) Suggest(t time.Time, addr netip.AddrPort) {
	e.setTime(t)
	e.contacts.Suggest(e.announceScene(), addr)
}

// SetNamed replaces the addresses that the user has named. Each is greeted for as long as
// no peer is known there.
func (e *Engine) SetNamed(t time.Time, addrs []netip.AddrPort) {
	e.setTime(t)
	e.contacts.SetNamed(e.now, addrs)
}

// reviewWays decides afresh which ways lead to whom, and tells the parts that depend on that.
func (e *Engine) reviewWays() {
	group, working, apart := e.ways.Group(), e.ways.Working(), e.ways.Apart()
	e.ways.Review(e.now, &e.peers)
	e.greeter.OnWays(e.announceScene())
	e.prober.OnWays(e.pathScene())
	if group == e.ways.Group() && working == e.ways.Working() && apart == e.ways.Apart() {
		return
	}
	e.trace("ways: sending by %v, which does not reach %d of %d", e.ways.Group(), e.ways.Apart(), e.peers.Members())
	e.puller.Wake(e.now)
	e.reporter.OnNews()
	e.broadcaster.Review(&e.inventory, &e.peers)
}

// call finds out which ways still lead to a peer from which something is overdue. Zero stands for none.
func (e *Engine) call(id wire.NodeID) {
	if id != 0 {
		e.greeter.Call(e.announceScene(), id)
	}
}

func (e *Engine) greet() {
	greeting := e.greeter.Hello(e.announceScene(), e.catalog.Digest())
	for _, way := range path.GroupWays {
		if greeting.Hello.Reach.Copies.Has(way) {
			e.sendBy(way, greeting.Hello, 1)
		}
	}
	e.sendCopies(greeting.Copies)
	if len(greeting.Askers) > 0 {
		e.catalog.Repeat(e.now, greeting.Askers)
	}
}

func (e *Engine) greetContacts() {
	for _, addr := range e.contacts.Advance(e.announceScene()) {
		hello := e.greeter.Plain(e.announceScene(), e.catalog.Digest())
		e.out.Sends = append(e.out.Sends, Send{Way: wire.Unicast, To: addr, Frame: hello, Count: 1})
	}
}

// timeBurst learns what a group way delivers from a data frame that has come by it.
func (e *Engine) timeBurst(from origin, d *wire.Data) {
	if from.way != wire.Unicast && e.channel.OnBurstFrame(e.pathScene(), from.at, from.path, from.way, d) {
		e.greeter.OnWays(e.announceScene())
	}
}

func (e *Engine) onTrainFrame(from origin, probe *wire.Probe) {
	if from.way != wire.Unicast {
		e.channel.OnTrainFrame(from.at, from.id, probe)
	}
}

func (e *Engine) onTrial(from origin, trial *wire.Trial) {
	if from.way != wire.Unicast {
		e.trials.OnTrial(e.pathScene(), from.at, from.id, from.way, trial)
	}
}
