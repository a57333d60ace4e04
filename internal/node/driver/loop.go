package driver

import (
	"context"
	"time"

	"go.uber.org/zap"

	"swapcast/internal/engine"
	"swapcast/internal/link"
	"swapcast/wire"
)

// sleepGap is a gap between two turns of the loop that only sleep explains,
// since the engine has a deadline every second.
const sleepGap = 5 * time.Second

// A call is work for the loop. It must not wait for anything.
type call func(now time.Time, e *engine.Engine)

// A loop is the goroutine that drives the engine, and what only it may touch.
type loop struct {
	*driver
	engine *engine.Engine

	lastTurn     time.Time
	lastTurnWall time.Time // This is lastTurn by the wall clock alone.

	// sockets has those that the loop reads itself, until it releases them.
	sockets []*socket

	controlFrames *batch
	runs          chan run
	assembly      *assembly
}

func newLoop(d *driver) *loop {
	now := time.Now()
	l := &loop{
		driver:        d,
		lastTurn:      now,
		lastTurnWall:  now.Round(0),
		controlFrames: newBatch(d.outlet, d.control.push),
		runs:          make(chan run, maxRuns),
		assembly:      newAssembly(d.pool.cache),
	}
	l.startEngine(now)
	return l
}

// startEngine makes an engine that has the driver's ID.
func (l *loop) startEngine(now time.Time) {
	c := l.pool.config.Engine
	c.ID = wire.NodeID(l.id.Load())
	c.Seed = uint64(drawID())
	l.engine = engine.New(c, now)
	l.born = now
}

// run turns until ctx ends. It then queues the goodbye, and closes the queues
// that it feeds.
func (l *loop) run(ctx context.Context) {
	defer l.control.close()
	defer close(l.runs)
	defer close(l.assembly.symbols)
	context.AfterFunc(ctx, l.alarm.Ring)
	for ctx.Err() == nil {
		l.turn(time.Now())
		l.alarm.Sleep(l.rest(time.Now()))
	}
	l.engine.Leave(time.Now())
	l.dispatch()
	l.controlFrames.flush()
}

// turn takes in what is waiting, as far as [loop.poll] can, before it lets the engine's
// timers fire, so that none fires for want of a frame that has already arrived.
func (l *loop) turn(now time.Time) {
	if l.outlet.exhausted.Load() {
		l.renew(now)
	}
	if l.slept(now) {
		l.log.add(zap.InfoLevel, "woke up, or the clock was set; looking for peers again")
		l.engine.Rejoin(now)
	}
	l.lastTurn = now
	l.lastTurnWall = now.Round(0)

	for range len(l.intake.ready) {
		l.adopt(now, <-l.intake.ready)
	}
	l.poll(now)
	for range len(l.calls) {
		l.serve(now, <-l.calls)
	}
	l.engine.Advance(now)
	l.dispatch()
	l.controlFrames.flush()
}

// slept looks at both clocks, because the monotonic one stands still during a
// suspend on most systems.
func (l *loop) slept(now time.Time) bool {
	return max(now.Sub(l.lastTurn), now.Sub(l.lastTurnWall)) > sleepGap
}

// renew starts afresh as another node, once this one has used up its nonces.
func (l *loop) renew(now time.Time) {
	l.setID(drawID())
	l.outlet.exhausted.Store(false)
	l.members.removeAll()
	l.register.forgetMembers()
	l.startEngine(now)
	l.describeLink(now, l.engine)
	l.pool.host.Renewed()
	l.log.add(zap.InfoLevel, "took a new node ID, having sent all the frames that one may")
}

func (l *loop) serve(now time.Time, c call) {
	// The call may take away a chunk that is still to be stripped from a symbol.
	l.assembly.flush()
	c(now, l.engine)
	l.dispatch()
}

// dispatch carries out the engine's effects.
func (l *loop) dispatch() {
	effects := l.engine.Drain()
	for _, s := range effects.Sends {
		if _, isData := s.Frame.(*wire.Data); isData {
			l.queueRun(s)
		} else {
			l.controlFrames.add(l.destination(s), s.Frame)
		}
	}
	for _, event := range effects.Events {
		l.log.addEvent(event)
		l.followMembers(event)
		l.pool.host.Hear(event)
	}
}

func (l *loop) destination(s engine.Send) link.Destination {
	to := link.Destination{Way: s.Way, Addr: s.To}
	if s.Way == wire.Broadcast {
		to.Subnets = l.members.subnetsFor(s.Frame)
	}
	return to
}

func (l *loop) followMembers(event engine.Event) {
	switch event.Kind {
	case engine.PeerJoined:
		l.members.add(event.Peer)
	case engine.PeerLeft:
		l.members.remove(event.Peer)
		l.register.noteLeft(event.Peer, event.Name, l.lastTurn)
	default:
		return
	}
	l.pool.changed.Set()
}

// queueRun passes a run to the data sender, or drops it if there is no room.
func (l *loop) queueRun(s engine.Send) {
	l.controlFrames.flush()
	select {
	case l.runs <- run{Send: s, to: l.destination(s), after: l.control.latest}:
	default:
	}
}
