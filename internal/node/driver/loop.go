package driver

import (
	"context"
	"time"

	"swapcast/internal/engine"
	"swapcast/wire"
)

const (
	// maxBatch is how many frames share one reading of the clock.
	maxBatch = 128
	// absence is a gap between two turns of the loop that only sleep explains,
	// since the engine has a deadline every second.
	absence = 5 * time.Second
)

// A loop is the goroutine that drives the engine, and what only it may touch.
type loop struct {
	*Driver
	engine   *engine.Engine
	last     time.Time // of the latest turn
	lastWall time.Time // the same, by the wall clock alone
	control  batch
	runs     chan engine.Send
	takes    chan *packet
}

func newLoop(d *Driver) *loop {
	now := time.Now()
	return &loop{
		Driver:   d,
		engine:   engine.New(d.config.Engine, now),
		last:     now,
		lastWall: now.Round(0),
		control:  d.outlet.newBatch(),
		runs:     make(chan engine.Send, sendQueue),
		takes:    make(chan *packet, takeQueue),
	}
}

func (l *loop) run(ctx context.Context) {
	defer close(l.runs)
	defer close(l.takes)
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		var first *packet
		var call func(time.Time, *engine.Engine)
		select {
		case first = <-l.intake.arrivals:
		case call = <-l.calls:
		case <-timer.C:
		case <-ctx.Done():
			l.engine.Leave(time.Now())
			l.dispatch()
			l.control.flush()
			return
		}
		now := time.Now()
		l.turn(now, first, call)
		timer.Reset(l.engine.Deadline().Sub(now))
	}
}

// turn takes in everything that is waiting before it lets the engine's timers
// fire, so that none fires for want of a frame that has already arrived.
func (l *loop) turn(now time.Time, first *packet, call func(time.Time, *engine.Engine)) {
	if l.outlet.exhausted.Load() {
		l.renew(now)
	}
	if l.slept(now) {
		l.config.Log.Info("woke up, or the clock was set; looking for peers again")
		l.engine.Rejoin(now)
	}
	l.last, l.lastWall = now, now.Round(0)
	if call != nil {
		call(now, l.engine)
	}
	for range len(l.calls) {
		(<-l.calls)(now, l.engine)
	}
	l.dispatch()
	if first != nil {
		l.receive(now, first)
	}
	for range min(len(l.intake.arrivals), maxBatch) {
		l.receive(now, <-l.intake.arrivals)
	}
	l.engine.Advance(now)
	l.dispatch()
	l.control.flush()
}

// slept looks at both clocks, because the monotonic one stands still during a
// suspend on most systems.
func (l *loop) slept(now time.Time) bool {
	return max(now.Sub(l.last), now.Sub(l.lastWall)) > absence
}

// renew starts afresh as another node, once this one has used up its nonces.
func (l *loop) renew(now time.Time) {
	c := l.config.Engine
	c.ID = drawID()
	l.outlet.sealer.Store(wire.NewSealer(l.config.Key, c.ID))
	l.outlet.exhausted.Store(false)
	l.engine = engine.New(c, now)
	l.host.Restore(now, l.engine)
	l.config.Log.Info("took a new node ID, having sent all the frames that one may")
}

func (l *loop) receive(now time.Time, p *packet) {
	p.Busy = len(l.takes) == cap(l.takes)
	if take, ok := l.engine.Receive(now, p.Arrival); ok {
		p.take = take
		l.takes <- p
	} else {
		p.release()
	}
	l.dispatch()
}

// dispatch carries out the engine's effects.
func (l *loop) dispatch() {
	effects := l.engine.Drain()
	for _, s := range effects.Sends {
		if _, data := s.Frame.(*wire.Data); !data {
			l.control.add(s.To, s.Frame)
		} else if len(l.runs) < cap(l.runs) {
			l.control.flush() // it may announce this run
			l.runs <- s
		}
	}
	for _, event := range effects.Events {
		l.host.Hear(event)
	}
}
