package engine

import (
	"swapcast/internal/engine/inventory"
	"swapcast/wire"
)

// advancePuller chooses the way of each lacking chunk, and asks for those that go by unicast.
func (e *Engine) advancePuller() {
	review := e.puller.Advance(e.deliveryScene(), e.air().Quiet)
	e.call(review.Unanswered)
	e.checkMeasurement()
	for _, s := range review.Switched {
		e.trace("share %v: %d of %d lacking chunks by unicast", s.Tag(), s.Pulled().Count(), s.Lack().Count())
		e.reporter.Soon(e.announceScene())
	}
	e.pull()
}

// pull sends the pulls for which the window has room.
func (e *Engine) pull() {
	if !e.hushed() {
		e.sendAll(e.puller.Fill(e.deliveryScene()))
	}
}

func (e *Engine) onPull(from *inventory.Peer, pull *wire.Pull) {
	if !e.server.OnPull(e.deliveryScene(), from, pull) {
		e.send(from.ID(), &wire.Refusal{Number: pull.Number}, 1)
		return
	}
	e.serve()
	e.puller.OnServed(e.deliveryScene(), e.peers.Get(from.ID()))
	way, train := e.trials.OnPull(e.pathScene())
	for _, trial := range train {
		e.sendBy(way, trial, 1)
	}
}

// serve sends the answers that the rate cap allows.
func (e *Engine) serve() {
	for {
		run, ok := e.server.Next(e.now, &e.rateCap)
		if !ok {
			return
		}
		e.sendRun(run)
		e.prober.NoteBusy(e.now)
	}
}
