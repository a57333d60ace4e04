package engine

import (
	"slices"

	"swapcast/internal/engine/inventory"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

// hear notes that a frame has come, and adds its sender if that is new. It returns
// false for this node's own frames, and for a sender for which there is no room.
func (e *Engine) hear(a Arrival) (origin, bool) {
	p := e.peers.Get(a.From)
	if p == nil {
		if a.From == e.config.ID || a.From == path.Everyone || !e.makeRoom() {
			return origin{}, false
		}
		p = e.peers.Add(a.From)
		e.inventory.AddPeer(a.From)
		e.greeter.Meet(e.announceScene())
	}
	p.Hear(e.now, a.Addr)
	e.ways.Hear(e.now, p, a.Way)
	if _, isHello := a.Frame.(*wire.Hello); !isHello && p.Moved() {
		e.greeter.Soon(e.announceScene())
	}
	from := origin{id: a.From, way: a.Way, path: p, inventory: e.inventory.Peer(a.From), at: e.now}
	if !a.At.IsZero() {
		from.at = min(e.now, e.moment(a.At))
	}
	return from, true
}

// makeRoom reports whether there is room for another peer, if need be in the place of an unproven one.
func (e *Engine) makeRoom() bool {
	if !e.peers.Full() {
		return true
	}
	p := e.peers.Unproven()
	if p != nil {
		e.forget(p)
	}
	return p != nil
}

// forget takes a peer out of every part.
func (e *Engine) forget(p *path.Peer) {
	record := e.inventory.Peer(p.ID())
	e.peers.Remove(p)
	e.inventory.RemovePeer(record)
	e.ways.Wake()
	e.greeter.Forget(p.ID())
	e.server.Forget(p.ID())
	e.puller.Forget(e.deliveryScene(), p.ID())
	if p.Member() {
		e.emit(Event{Kind: PeerLeft, Peer: p.ID(), Name: record.Name()})
	}
	if record.ListsAny() {
		e.emit(Event{Kind: CatalogsChanged})
	}
}

func (e *Engine) onHello(from origin, h *wire.Hello) {
	if h.Leaving {
		e.forget(from.path)
		return
	}
	e.inventory.OnHello(from.inventory, h)
	asked := slices.Contains(h.Asks, e.config.ID.Short())
	named := asked || slices.Contains(h.Greets, e.config.ID.Short())
	joined := named && e.peers.Admit(from.path)
	if joined {
		e.emit(Event{Kind: PeerJoined, Peer: from.id, Name: h.Name})
		e.ways.Wake()
	}
	if named {
		from.path.Prove()
	}
	inOrder := e.ways.OnHello(e.now, e.timing(), from.path, from.way, h, named)
	if e.now >= e.ways.Deadline() {
		e.reviewWays()
	}
	e.greeter.OnHello(e.announceScene(), from.path, from.way, h)
	if asked {
		// The peer may have missed this node's report, as well as its catalog.
		e.reporter.OnNews()
	}
	if inOrder {
		e.checkDigest(from.inventory, h.Digest)
	}
	if !from.path.Member() {
		return
	}
	e.channel.OnHello(from.at, e.timing(), from.path, from.way, h)
	e.contacts.OnHello(e.announceScene(), e.config.ID, from.path)
	if !from.path.Apart() {
		e.onMeasurement(h.Channel)
		e.prober.OnSpacing(e.pathScene(), from.path)
	}
}

// checkDigest asks for a peer's catalog if the digest that it states shows a missed change.
func (e *Engine) checkDigest(p *inventory.Peer, digest uint32) {
	if e.inventory.OnDigest(p, digest) {
		e.greeter.OnChangeMissed(e.announceScene())
	}
}

// onMeasurement takes what a member's hello says of the channel.
func (e *Engine) onMeasurement(theirs wire.Channel) {
	waiting := e.now < e.channel.ReadyAt()
	if e.prober.Informs(e.pathScene(), theirs) {
		e.greeter.Soon(e.announceScene())
	}
	e.prober.OnMeasurement(e.pathScene(), theirs)
	e.greeter.OnWays(e.announceScene())
	if waiting && e.now >= e.channel.ReadyAt() {
		e.puller.Wake(e.now)
	}
}

func (e *Engine) applyProbeStep(step path.Step) {
	e.sendCopies(e.greeter.Greet(e.announceScene(), step.Greet, e.catalog.Digest()))
	e.sendAll(step.Sends)
	e.call(step.Unanswered)
	if step.Measured {
		m := e.channel.Measurement(e.now)
		e.trace("channel: broadcast %v, unicast %v, delay %v", m.Broadcast, m.Unicast, m.Delay)
		e.greeter.OnMeasured(e.now)
	}
}

// checkMeasurement has the channel measured again if what it delivers contradicts the last result.
func (e *Engine) checkMeasurement() {
	if e.channel.Implausible() {
		e.prober.Doubt(e.pathScene())
	}
}
