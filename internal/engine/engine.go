// Package engine is Swapcast's protocol: peers, wishes, rounds, repair and pacing.
//
// It touches no socket, disk, clock or global random source, and never sees a
// payload. Frames and requests go in with the time; frames to send, symbols to
// keep and the next deadline come out. The daemon and the simulator drive the
// same engine, so a simulated result is a result about the product.
//
// An Engine is not safe for concurrent use.
package engine

import (
	"math/rand/v2"
	"time"

	"swapcast/strategy"
	"swapcast/wire"
)

const sweepInterval = time.Second

// Engine is one node. It routes each input to the parts that it concerns.
type Engine struct {
	world
	epoch time.Time
	now   moment // of the latest input
	swept moment

	throttle  throttle
	greeter   greeter
	catalog   catalog
	prober    prober
	reporter  reporter
	collector collector
	acker     acker
	rounds    rounds
	puller    puller
	server    server
}

// New returns a node that holds nothing and knows nobody.
func New(c Config, now time.Time) *Engine {
	e := &Engine{epoch: now, now: firstMoment, swept: firstMoment, throttle: throttle{rate: c.Rate}}
	w := &e.world
	*w = world{Config: c, rng: rand.New(rand.NewPCG(c.Seed, uint64(c.ID))), channel: newChannel(c.Rate)}
	player := &bidder{world: w, learner: strategy.NewLearner[wire.Tag](c.Strategy), turns: map[wire.Tag]float64{}}

	e.catalog = catalog{world: w, listings: map[wire.Tag]wire.Listing{}, resume: -1, due: never, pending: map[wire.Tag]bool{}, pendingAt: never}
	e.greeter = greeter{world: w, catalog: &e.catalog, due: firstMoment}
	e.catalog.announced = e.greeter.remind
	e.rounds = rounds{world: w, race: race{bidder: player}, tx: transmitter{world: w, throttle: &e.throttle}}
	e.prober = prober{survey: survey{world: w, done: e.prober.conclude}, greeter: &e.greeter, due: never}
	e.collector = collector{world: w, suspects: map[Chunk]suspicion{}}
	e.reporter = reporter{world: w, collector: &e.collector, catalog: &e.catalog, rounds: &e.rounds, early: never}
	e.acker = acker{world: w}
	e.puller = puller{world: w, collector: &e.collector, reporter: &e.reporter, rounds: &e.rounds, prober: &e.prober}
	e.server = server{world: w, throttle: &e.throttle}
	e.rounds.race.open(firstMoment, 1, 0, false)
	return e
}

// at converts a time to the engine's clock, which never runs backwards.
func (e *Engine) at(now time.Time) moment {
	e.now = max(e.now, firstMoment+now.Sub(e.epoch))
	return e.now
}

// Receive takes a frame, and reports whether its payload is to be kept. The
// engine holds on to no *wire.Data, and changes no frame.
func (e *Engine) Receive(t time.Time, a Arrival) (Take, bool) {
	now := e.at(t)
	at := now
	if !a.At.IsZero() {
		at = min(now, firstMoment+a.At.Sub(e.epoch))
	}
	p := e.sender(now, a)
	if p == nil {
		return Take{}, false
	}
	if probe, ok := a.Frame.(*wire.Probe); ok {
		e.prober.onProbe(now, at, p, probe)
		return Take{}, false
	}
	e.prober.onFrame(now, p, a.Frame)
	if h, ok := a.Frame.(*wire.Hello); ok {
		e.onHello(now, p, h)
	} else if d, ok := a.Frame.(*wire.Data); ok && p.confirmed && !p.ignored(now) {
		return e.onData(now, at, p, d, a.Busy)
	} else if p.confirmed {
		e.onControl(now, at, p, a.Frame)
	} else if ok {
		e.greeter.soon(now) // its burst is lost on this node until they have met
	}
	return Take{}, false
}

func (e *Engine) sender(now moment, a Arrival) *peer {
	p := e.peers.byID[a.From]
	if p == nil {
		if a.From == e.ID || a.From == 0 {
			return nil
		}
		if p = e.peers.add(a.From); p == nil {
			return nil
		}
		e.greeter.meet(now)
	}
	p.heard, p.addr = now, a.Addr
	return p
}

func (e *Engine) onHello(now moment, p *peer, h *wire.Hello) {
	if h.Leaving {
		e.forget(p)
		return
	}
	known, ready := p.confirmed, e.channel.ready(now)
	if asked := e.greeter.onHello(now, p, h); asked {
		e.reporter.news = true
	}
	if p.confirmed {
		e.prober.onHello(now, h.Channel)
	}
	if p.confirmed && !known {
		e.prober.onPeer(now)
	}
	if !ready && e.channel.ready(now) {
		e.puller.wake(now)
	}
}

func (e *Engine) onData(now, at moment, p *peer, d *wire.Data, busy bool) (take Take, ok bool) {
	if e.prober.onData(now); d.Stage != wire.Direct {
		e.acker.onData(now, at, p, d)
		e.rounds.onData(now, at, p, d)
	}
	if !busy {
		take, ok = e.collector.take(now, p, d.Mix)
	}
	if d.Stage == wire.Direct {
		e.puller.onData(now, at, p, d)
		e.puller.fill(now)
	}
	e.reporter.news = e.reporter.news || ok
	return take, ok
}

func (e *Engine) onControl(now, at moment, p *peer, frame wire.Frame) {
	switch f := frame.(type) {
	case *wire.Catalog:
		if e.peers.relist(now, p, f) {
			e.peers.recount() // a wish of p's may turn out to be for a stream
			e.emit(Event{Kind: OffersChanged})
			e.onSupply(now, p)
		}
	case *wire.Report:
		e.onReport(now, p, f)
	case *wire.Ack:
		ack := *f
		if ack.Silence > 0 && e.pullers() > 0 {
			ack.Silence = 0 // the acknowledging node could not hear the unicast that filled it
		}
		e.rounds.tx.pacer.dawdled(now - at + ack.Delay)
		if e.rounds.tx.pacer.onAck(at, &ack, &e.channel); now >= e.channel.hushed {
			e.rounds.advance(now)
		}
	case *wire.Echo:
		e.prober.onEcho(now, at, p, f)
	case *wire.Refusal:
		e.puller.onRefusal(now, p, f)
	}
	if p.ignored(now) {
		return
	}
	switch f := frame.(type) {
	case *wire.Offer:
		e.rounds.onProposal(now, f.Round, proposal{opener: entryOf(p.id, f.Bid), offer: true})
	case *wire.Claim:
		e.rounds.onProposal(now, f.Round, proposalOf(p.id, f))
	case *wire.Plan:
		e.rounds.onPlan(p, f)
	case *wire.Pull:
		e.server.onPull(now, p, f)
	}
}

func (e *Engine) onReport(now moment, p *peer, r *wire.Report) {
	supplied, group := e.supplies(p), p.group
	e.greeter.onDigest(now, p, r.Digest)
	newWish := p.apply(now, r)
	if newWish {
		e.rounds.newWish = now
	}
	if newWish || p.group != group {
		e.peers.recount()
	}
	e.watchForStarvation(now, p)
	e.followStreams(now, p)
	if !supplied {
		e.onSupply(now, p)
	}
	e.rounds.onReport(now, p)
}

// onSupply speaks up if p turns out to hold something that this node has been waiting for.
func (e *Engine) onSupply(now moment, p *peer) {
	if e.supplies(p) && (!e.reporter.supplied || e.shelf.streams > 0) {
		e.puller.wake(now)
		if e.reporter.news = true; !e.reporter.supplied && e.shelf.streams == 0 {
			e.reporter.soon(now)
		}
	}
}

func (e *Engine) forget(p *peer) {
	if e.peers.remove(p); p.confirmed {
		e.emit(Event{Kind: PeerLeft, Peer: p.id, Name: p.name})
	}
	if len(p.catalog) > 0 {
		e.emit(Event{Kind: OffersChanged})
	}
}

// Advance does whatever has become due.
func (e *Engine) Advance(t time.Time) {
	now := e.at(t)
	if now >= e.swept+sweepInterval {
		e.sweep(now)
	}
	ring(now, &e.prober, &e.acker, &e.server)
	if now < e.channel.hushed {
		e.rounds.tx.pacer.pause()
		return
	}
	// In this order: a node greets before it lists, and chooses its delivery before it reports.
	ring(now, &e.greeter, &e.catalog, &e.puller, &e.reporter)
	if now >= e.rounds.deadline(now) {
		e.rounds.advance(now)
	}
}

func ring(now moment, parts ...timed) {
	for _, part := range parts {
		if now >= part.deadline() {
			part.advance(now)
		}
	}
}

// timed is a part of the engine that has a timer.
type timed interface {
	deadline() moment
	advance(now moment)
}

// Deadline returns when Advance next has something to do. Any input can change it.
func (e *Engine) Deadline() time.Time {
	next := min(e.greeter.deadline(), e.catalog.deadline(), e.puller.deadline(), e.reporter.deadline(), e.rounds.deadline(e.now))
	next = min(max(next, e.channel.hushed), e.swept+sweepInterval, e.prober.deadline(), e.acker.deadline(), e.server.deadline())
	return e.epoch.Add(max(next, e.now) - firstMoment)
}

// sweep lets old state go.
func (e *Engine) sweep(now moment) {
	e.swept = now
	for _, p := range e.greeter.gone(now) {
		e.forget(p)
	}
	e.trails.forget(now, 2*e.wishLifetime())
	e.collector.sweep(now)
	if e.channel.outpaced || e.channel.delay() > unlikelyDelay && e.channel.probes < 3 {
		e.prober.doubt(now)
	}
	if e.peers.wishing > 0 {
		e.rounds.wake(now)
	}
}

// Drain returns the effects of the calls since the last Drain. Its slices are
// valid until the next call to the engine.
func (e *Engine) Drain() Effects {
	out := e.out
	e.out = Effects{out.Sends[:0], out.Events[:0]}
	return out
}

// Distrust ignores, for as long as it runs, a peer that sent wrong symbols.
func (e *Engine) Distrust(t time.Time, id wire.NodeID) {
	if p := e.peers.byID[id]; p != nil && p.bannedTill != never {
		e.ignore(p, never, "sent symbols that failed their hash")
		e.puller.wake(e.at(t))
	}
}

// Rejoin makes the node known again after its link changed or it slept.
func (e *Engine) Rejoin(t time.Time) {
	now := e.at(t)
	e.greeter.meet(now)
	e.reporter.soon(now)
	e.puller.wake(now)
	e.channel.probedAt = min(e.channel.probedAt, now-probeLifetime) // it may be another channel
	e.prober.schedule(now)
}

// Leave says goodbye, so that peers do not wait for this node.
func (e *Engine) Leave(time.Time) { e.broadcast(&wire.Hello{Name: e.Name, Leaving: true}) }

// Measure probes the channel afresh. Status says when it is done.
func (e *Engine) Measure(t time.Time) { e.prober.force(e.at(t)) }

// Pin fixes the rates of this node's timers, for experiments.
func (e *Engine) Pin(gamma float64, lambda map[wire.Tag]float64) {
	e.rounds.race.learner.Pin(gamma, lambda)
}
