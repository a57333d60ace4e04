package engine

import (
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/inventory"
	"swapcast/internal/engine/path"
	"swapcast/internal/engine/schedule"
	"swapcast/wire"
)

// An origin says whose frame is being routed, and when it reached the host.
type origin struct {
	id wire.NodeID
	// path and inventory are the two parts' records of the sender.
	path      *path.Peer
	inventory *inventory.Peer
	at        clock.Moment
	way       wire.Way
}

// Receive takes a frame, and reports whether its payload is to be kept. The engine
// holds on to no *wire.Data, and changes no frame.
func (e *Engine) Receive(t time.Time, a Arrival) (Take, bool) {
	e.setTime(t)
	from, ok := e.hear(a)
	if !ok {
		return Take{}, false
	}
	if probe, isProbe := a.Frame.(*wire.Probe); isProbe {
		e.onTrainFrame(from, probe)
		e.applyProbeStep(e.prober.OnProbe(e.pathScene(), from.at, from.path, probe))
		return Take{}, false
	}
	e.prober.OnFrame(e.now, from.id, a.Frame)

	switch f := a.Frame.(type) {
	case *wire.Hello:
		e.onHello(from, f)
	case *wire.Data:
		return e.onData(from, f, a.Busy)
	default:
		if from.path.Member() {
			e.onNews(from, f)
			e.onRequest(from, f)
		}
	}
	return Take{}, false
}

// onNews takes the frames that are heeded even from a peer that is ignored.
func (e *Engine) onNews(from origin, frame wire.Frame) {
	switch f := frame.(type) {
	case *wire.Catalog:
		if e.inventory.OnCatalog(e.now, from.inventory, f) {
			e.emit(Event{Kind: CatalogsChanged})
			e.checkSupply(from.inventory)
		}
	case *wire.Report:
		e.onReport(from, f)
	case *wire.Ack:
		// One that comes by a group way may be meant for another sender.
		if from.way == wire.Unicast || from.id == e.broadcaster.Acker() {
			e.onAck(from, f)
		}
	case *wire.Trial:
		e.onTrial(from, f)
	case *wire.Echo:
		e.applyProbeStep(e.prober.OnEcho(e.pathScene(), from.at, from.id, f))
	case *wire.Refusal:
		e.puller.OnRefusal(e.deliveryScene(), from.id, f)
	}
}

// onRequest takes the frames that ask for data or for a turn.
func (e *Engine) onRequest(from origin, frame wire.Frame) {
	if from.inventory.Ignored(e.now) {
		return
	}
	switch f := frame.(type) {
	case *wire.Offer:
		e.rounds.OnOffer(e.roundsView(), from.id, f)
	case *wire.Claim:
		e.rounds.OnClaim(e.roundsView(), from.id, f)
	case *wire.Plan:
		e.rounds.OnPlan(from.id, f)
	case *wire.Pull:
		e.onPull(from.inventory, f)
	}
	e.drainRounds()
}

func (e *Engine) onReport(from origin, r *wire.Report) {
	if !from.path.FollowReports(r.Number) {
		return
	}
	p := from.inventory
	supplied := e.inventory.Supplies(p)
	e.checkDigest(p, r.Digest)
	from.path.SetLoss(r.Loss)
	newWish := e.inventory.OnReport(e.now, p, r)
	e.inventory.WatchForStarvation(e.now, p, schedule.StarvationTime(e.timing()))
	for _, change := range e.inventory.FollowStreams(p) {
		e.onChange(change)
		e.reporter.Soon(e.announceScene())
	}
	if !supplied {
		e.checkSupply(p)
	}
	if !p.Listens() {
		e.broadcaster.Review(&e.inventory, &e.peers)
	}
	e.rounds.OnReport(e.roundsView(), p, newWish)
}

// checkSupply speaks up if a peer turns out to hold something that this node has been waiting for.
func (e *Engine) checkSupply(p *inventory.Peer) {
	if e.inventory.Supplies(p) {
		e.reporter.OnSupply(e.announceScene())
		e.puller.OnSupply(e.deliveryScene())
	}
}

func (e *Engine) onData(from origin, d *wire.Data, busy bool) (take Take, keep bool) {
	if !from.path.Member() {
		// Its data is lost on this node until the two have met.
		e.greeter.Soon(e.announceScene())
		return Take{}, false
	}
	if from.inventory.Ignored(e.now) {
		return Take{}, false
	}
	if e.prober.OnData(e.now, &e.channel) {
		e.greeter.Soon(e.announceScene())
	}
	lifetime := e.timing().WishLifetime()
	if d.Stage != wire.Direct {
		e.timeBurst(from, d)
		e.acknowledge(from, d, lifetime)
		e.followBurst(from, d)
	}
	if !busy {
		take, keep = e.inventory.Take(e.now, from.inventory, d.Mix, lifetime)
	}
	if d.Stage == wire.Direct {
		scene := e.deliveryScene()
		if !busy {
			e.puller.Judge(scene, from.id, d, keep)
		}
		e.puller.OnData(scene, from.at, from.id, d)
		e.pull()
	}
	if keep {
		e.countCompressed(d.Mix[take.Term], 1)
		e.reporter.OnNews()
	}
	return take, keep
}
