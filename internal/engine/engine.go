// Package engine is Swapcast's protocol: peers, wishes, rounds, repair and pacing.
//
// It touches no socket, disk, clock or global random source, and never sees a
// payload. Frames and requests go in with the time. Frames to send, symbols to keep
// and the next deadline come out. The daemon and the simulator drive the same
// engine, so a simulated result is a result about the product.
//
// This package only routes events among its parts, each of which owns its state:
//
//   - inventory knows who holds and wants what.
//   - path knows each way to each peer, and what a frame costs on it.
//   - announce says when to tell the group about this node.
//   - rounds decides whose turn it is to broadcast.
//   - schedule decides what a burst carries.
//   - delivery chooses between the group way and unicast, and moves the symbols.
//   - flow bounds how much data is on its way.
//
// No part keeps a pointer to another. It is lent what it needs for one call, and
// returns what should happen next.
//
// An Engine is not safe for concurrent use.
package engine

import (
	"math/rand/v2"
	"time"

	"swapcast/internal/engine/announce"
	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/delivery"
	"swapcast/internal/engine/flow"
	"swapcast/internal/engine/inventory"
	"swapcast/internal/engine/path"
	"swapcast/internal/engine/rounds"
	"swapcast/internal/engine/schedule"
	"swapcast/wire"
)

// An Engine is one node on one link.
type Engine struct {
	config Config
	rng    *rand.Rand
	// epoch is the time that clock.Start stands for.
	epoch time.Time
	// now is the moment of the latest input, and swept that of the latest sweep.
	now, swept clock.Moment

	inventory inventory.Inventory
	peers     path.Peers
	ways      path.Ways
	channel   path.Channel
	prober    path.Prober
	trials    path.Trials
	// lastTiming spares working out the timing while nothing has changed.
	lastTiming *path.Timing

	greeter  announce.Greeter
	contacts announce.Contacts
	catalog  announce.Catalog
	reporter announce.Reporter

	rounds  rounds.Rounds
	history schedule.History

	rateCap     flow.RateCap
	broadcaster delivery.Broadcaster
	acker       delivery.Acker
	puller      delivery.Puller
	server      delivery.Server

	frames FrameCounts
	out    Effects
}

// New returns a node that holds nothing and knows nobody.
func New(c Config, now time.Time) *Engine {
	rng := rand.New(rand.NewPCG(c.Seed, uint64(c.ID)))
	rateCap := flow.NewRateCap(c.Rate)
	e := &Engine{
		config:      c,
		rng:         rng,
		epoch:       now,
		now:         clock.Start,
		swept:       clock.Start,
		inventory:   inventory.New(),
		channel:     path.NewChannel(rateCap.Time(wire.MaxDatagram)),
		ways:        path.NewWays(),
		trials:      path.NewTrials(rng),
		prober:      path.NewProber(c.ID, rng),
		greeter:     announce.NewGreeter(announce.Self{ID: c.ID, Name: c.Name, Barters: c.Barter, NoPulls: c.BroadcastOnly}, rng),
		catalog:     announce.NewCatalog(rng),
		reporter:    announce.NewReporter(rng),
		rateCap:     rateCap,
		broadcaster: delivery.NewBroadcaster(rng),
		acker:       delivery.NewAcker(c.ID),
		puller:      delivery.NewPuller(c.policy(), rng),
		server:      delivery.NewServer(c.policy()),
	}
	if c.CompressTime > 0 {
		e.inventory.EnableCompression()
	}
	e.rounds = rounds.New(e.roundsView(), c.ID, c.Strategy, c.Trace)
	return e
}

// setTime moves the engine's clock, which never runs backwards.
func (e *Engine) setTime(t time.Time) { e.now = max(e.now, e.moment(t)) }

func (e *Engine) moment(t time.Time) clock.Moment { return clock.Start + t.Sub(e.epoch) }

// time returns the time of a moment, or the present if that has passed.
func (e *Engine) time(m clock.Moment) time.Time { return e.epoch.Add(max(m, e.now) - clock.Start) }

// Distrust ignores a peer that sent wrong symbols, for as long as it stays known.
func (e *Engine) Distrust(t time.Time, id wire.NodeID) {
	e.setTime(t)
	if p := e.inventory.Peer(id); p != nil && e.inventory.Distrust(p) {
		e.emitIgnored(p)
		e.puller.Wake(e.now)
	}
}

// Rejoin makes the node known again after its link has changed or it has slept.
func (e *Engine) Rejoin(t time.Time) {
	e.setTime(t)
	e.greeter.Meet(e.announceScene())
	e.contacts.Retry(e.now)
	e.reporter.Soon(e.announceScene())
	e.puller.Wake(e.now)
	e.prober.Outdate(e.pathScene())
}

// Leave says goodbye, so that peers do not wait for this node.
func (e *Engine) Leave(time.Time) { e.tell(&wire.Hello{Name: e.config.Name, Leaving: true}) }

// Measure probes the channel afresh. Status says when that is done.
func (e *Engine) Measure(t time.Time) {
	e.setTime(t)
	e.applyProbeStep(e.prober.Measure(e.pathScene()))
}

// Pin fixes the rates of this node's timers, for experiments.
func (e *Engine) Pin(gamma float64, lambda map[wire.Tag]float64) { e.rounds.Pin(gamma, lambda) }
