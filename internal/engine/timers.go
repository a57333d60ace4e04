package engine

import (
	"time"

	"swapcast/internal/engine/delivery"
)

const (
	// sweepInterval is how often old state is let go.
	sweepInterval = time.Second
	// historyLifetimes is for how many lifetimes of a wish the sent history is kept.
	// A report is used for one, and may be about frames that are older still.
	historyLifetimes = 2
)

// hushed reports whether a measurement has the channel to itself. Until that is over
// this node only answers: it sends echoes, acknowledgements and pulled symbols. It also
// makes calls, since the measurement itself may be waiting on a way that has failed.
func (e *Engine) hushed() bool { return e.now < e.prober.HushedUntil() }

// Deadline returns when Advance next has something to do. Any input can change it.
func (e *Engine) Deadline() time.Time {
	speak := min(
		e.greeter.Deadline(),
		e.greeter.VisitDeadline(),
		e.catalog.Deadline(),
		e.puller.Deadline(e.deliveryScene()),
		e.reporter.Deadline(e.announceScene(), e.air()),
		e.roundsDeadline(),
	)
	next := min(
		max(speak, e.prober.HushedUntil()),
		e.swept+sweepInterval,
		e.ways.Deadline(),
		e.greeter.CallDeadline(e.announceScene()),
		e.contacts.Deadline(),
		e.prober.Deadline(),
		e.acker.Deadline(),
		e.server.Deadline(&e.rateCap),
	)
	return e.time(next)
}

// Advance does whatever has become due.
func (e *Engine) Advance(t time.Time) {
	e.setTime(t)
	if e.now >= e.swept+sweepInterval {
		e.sweep()
	}
	if e.now >= e.ways.Deadline() {
		e.reviewWays()
	}
	if e.now >= e.greeter.CallDeadline(e.announceScene()) {
		e.greet()
	}
	if e.now >= e.contacts.Deadline() {
		e.greetContacts()
	}
	if e.now >= e.prober.Deadline() {
		e.applyProbeStep(e.prober.Advance(e.pathScene()))
	}
	if e.now >= e.acker.Deadline() {
		e.sendAll(e.acker.Flush(e.now))
	}
	if e.now >= e.server.Deadline(&e.rateCap) {
		e.serve()
	}
	if e.hushed() {
		e.broadcaster.Pause()
		return
	}

	// The order matters. A node greets before it lists, and chooses its ways before it reports.
	if e.now >= e.greeter.Deadline() {
		e.greet()
	}
	if e.now >= e.greeter.VisitDeadline() {
		e.sendCopies(e.greeter.Visit(e.announceScene(), e.catalog.Digest()))
	}
	if e.now >= e.catalog.Deadline() {
		e.list()
	}
	if e.now >= e.puller.Deadline(e.deliveryScene()) {
		e.advancePuller()
	}
	if e.now >= e.reporter.Deadline(e.announceScene(), e.air()) {
		e.report()
	}
	if e.now >= e.roundsDeadline() {
		e.advanceRounds()
	}
}

func (e *Engine) list() {
	page, ok := e.catalog.Advance(e.announceScene())
	if !ok {
		return
	}
	if page.Changed {
		e.tell(page.Frame)
		e.greeter.OnCatalogChanged(e.announceScene(), page)
		return
	}
	byGroup := false
	for _, asker := range page.Askers {
		if p := e.peers.Get(asker.ID); p != nil && p.Direct() && (asker.Direct || p.Apart()) {
			e.send(asker.ID, page.Frame, 1)
		} else {
			byGroup = true
		}
	}
	if byGroup {
		e.toGroup(page.Frame)
	}
}

func (e *Engine) report() {
	report := e.reporter.Report(e.announceScene(), &e.catalog)
	if report == nil {
		return
	}
	e.tell(report)
	if !e.timing().Buffered() || e.now < e.air().Quiet {
		return
	}
	// A copy by unicast lets the holder begin its burst a beacon sooner.
	if p := e.peers.Get(delivery.AwaitedHolder(&e.inventory)); p != nil && p.Direct() && !p.Apart() && !p.Plain() {
		e.send(p.ID(), report, 1)
	}
}

// sweep lets old state go.
func (e *Engine) sweep() {
	e.swept = e.now
	for _, p := range e.peers.Gone(e.now, e.timing()) {
		e.forget(p)
	}
	e.ways.NoteUnheard(e.now, e.timing(), &e.peers)
	e.greeter.CallSilent(e.announceScene())
	e.greeter.OnWays(e.announceScene())
	lifetime := e.timing().WishLifetime()
	e.history.Forget(e.now, historyLifetimes*lifetime)
	e.inventory.Sweep(e.now, lifetime)
	e.checkMeasurement()
	if e.inventory.Wishing() > 0 {
		// What the history has just forgotten may be needed again.
		e.rounds.Wake(e.roundsView())
	}
}
