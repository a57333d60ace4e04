package engine

import (
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/rounds"
	"swapcast/wire"
)

// planCopies is how often a burst's plan is sent. Its loss would cost a window of duplicates.
const planCopies = 2

// advanceRounds races for the next round, takes this node's turn if that has come,
// and sends as much of its burst as may leave now.
func (e *Engine) advanceRounds() {
	e.rounds.Advance(e.roundsView())
	e.drainRounds()
	if turn, ok := e.rounds.Turn(e.roundsView()); ok {
		e.beginBurst(turn)
	}
	if e.broadcaster.Busy() {
		e.continueBurst()
	}
}

func (e *Engine) roundsDeadline() clock.Moment {
	view := e.roundsView()
	next := e.rounds.Deadline(view)
	if e.broadcaster.Busy() {
		backlog, until := e.rounds.Backlog(view)
		next = min(next, until, e.broadcaster.Deadline(e.deliveryScene(), backlog))
	}
	return next
}

// drainRounds carries out what the rounds have asked for.
func (e *Engine) drainRounds() {
	effects := e.rounds.Drain()
	for _, claim := range effects.Claims {
		e.toGroup(claim)
	}
	for _, verdict := range effects.Verdicts {
		p := e.inventory.Peer(verdict.Initiator)
		if p != nil && e.inventory.JudgeReturn(e.now, p, verdict.Kept, e.timing().Unit()) {
			e.emitIgnored(p)
		}
	}
	for _, note := range effects.Notes {
		e.emit(Event{Kind: Trace, Text: note})
	}
}

func (e *Engine) beginBurst(turn rounds.Turn) {
	timing := e.timing()
	e.history.Predicted(&e.inventory, turn.Unheard, turn.UnheardAt, timing.Lag())
	passes := e.roundsView().Plan(turn.Stage, turn.Partner, turn.Frames)
	if len(passes) == 0 {
		turn = turn.WithNothing()
	}
	e.history.Planned(passes, max(e.now, e.broadcaster.Arrival()), timing)
	quiet := e.now >= e.air().Quiet
	e.broadcaster.Begin(e.deliveryScene(), turn.Header(), passes)
	if quiet {
		e.broadcaster.SpareRoom(timing)
	}
	if timing.Buffered() && e.broadcaster.Left() > 1 {
		// The next sender must plan a whole beacon interval before it hears these frames.
		plan := e.broadcaster.Plan()
		for range planCopies {
			e.toGroup(plan)
		}
	}
	e.rounds.Begin(e.roundsView(), turn, len(passes))
	e.drainRounds()
}

func (e *Engine) continueBurst() {
	acker := e.broadcaster.Acker()
	if again := e.broadcaster.Expire(e.deliveryScene()); again {
		e.channel.SlowDown()
		e.call(acker)
	}
	backlog, _ := e.rounds.Backlog(e.roundsView())
	for {
		run, ok := e.broadcaster.Next(e.deliveryScene(), backlog)
		if !ok {
			return
		}
		e.sendRun(run)
		e.rounds.Sent(e.now, run.First, run.Frames)
		e.history.Prolong(run.First.Mix, e.broadcaster.Arrival())
		e.prober.NoteBusy(e.broadcaster.Arrival())
		for _, id := range run.Served {
			e.inventory.Charge(id, run.Frames)
		}
	}
}

func (e *Engine) onAck(from origin, ack *wire.Ack) {
	receipt, isNews := e.broadcaster.OnAck(e.deliveryScene(), from.at, from.path, ack)
	if isNews && e.channel.OnReceipt(from.at, receipt) {
		e.broadcaster.Pause()
	}
	if !e.hushed() {
		e.advanceRounds()
	}
}

// acknowledge counts the frames that were lost before a broadcast, and acknowledges it
// if this node is asked to. A sender's numbers are remembered for the given time.
func (e *Engine) acknowledge(from origin, d *wire.Data, memory time.Duration) {
	gap, inOrder := from.path.Follow(from.at, d.Seq, memory)
	if !inOrder {
		return
	}
	if gap.Known {
		e.channel.CountLoss(gap.Missed)
	}
	e.sendAll(e.acker.OnData(e.deliveryScene(), from.at, from.id, d, gap.Missed))
}

// followBurst shows the rounds a frame of another node's burst.
func (e *Engine) followBurst(from origin, d *wire.Data) {
	e.broadcaster.Pause()
	heard := e.rounds.OnData(e.roundsView(), from.at, from.id, d)
	e.drainRounds()
	if heard.Yield {
		e.broadcaster.Abort()
	}
	if heard.Alone {
		e.channel.SetPace(d.Pace)
	}
	if !heard.Recorded {
		e.history.Overheard(&e.inventory, d.Mix, from.at, e.timing().Lag())
	}
}
