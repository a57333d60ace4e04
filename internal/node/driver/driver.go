package driver

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"sync"
	"sync/atomic"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/node/fault"
	"swapcast/internal/node/payload"
	"swapcast/internal/node/wakeup"
	"swapcast/wire"
)

// A driver owns an engine and its workers. It outlasts changes of its link.
type driver struct {
	pool *Pool
	id   atomic.Uint64 // This is the engine's wire.NodeID.
	// born is when the engine was made. Only the loop and its calls use it.
	born time.Time

	attachment atomic.Pointer[attachment] // It is nil while there is no link.
	members    members
	register   register
	intake     *intake
	outlet     *outlet
	control    *controlQueue
	log        *logQueue
	blame      payload.Blame

	calls chan call
	// alarm is rung for whatever is queued for the loop.
	alarm   wakeup.Alarm
	stopped chan struct{} // It is closed when the loop has ended.
	// stop says goodbye, closes the link and waits for every goroutine of the driver.
	stop func()
}

func newDriver(p *Pool) *driver {
	id := drawID()
	log := newLogQueue(p.config.Log)
	d := &driver{
		pool:    p,
		intake:  newIntake(p.config.Key, id, p.isOwn, log),
		control: newControlQueue(),
		log:     log,
		calls:   make(chan call, maxCalls),
		alarm:   p.newAlarm(),
		stopped: make(chan struct{}),
	}
	d.outlet = &outlet{socket: d.write, log: d.log}
	d.setID(id)
	return d
}

// drawID never repeats an ID, even on a clone of this host: it is most of each nonce.
func drawID() (id wire.NodeID) {
	for id == 0 {
		var b [8]byte
		rand.Read(b[:])
		id = wire.NodeID(binary.BigEndian.Uint64(b[:]))
	}
	return id
}

func (d *driver) setID(id wire.NodeID) {
	d.id.Store(uint64(id))
	d.outlet.sealer.Store(wire.NewSealer(d.pool.config.Key, id))
}

func (d *driver) start() { d.stop = wakeup.Spawn(context.Background(), d.run) }

// run drives the engine until ctx ends, says goodbye and closes the link.
func (d *driver) run(ctx context.Context) {
	l := newLoop(d)

	var controlWriter, workers, logWriter sync.WaitGroup
	logWriter.Go(d.log.write)
	controlWriter.Go(func() { d.control.writeTo(d.outlet) })
	workers.Go(func() { d.send(l.runs) })
	workers.Go(func() { d.assemble(l.assembly) })
	for range decoders {
		workers.Go(func() { d.decode(l.assembly.jobs) })
	}

	l.run(ctx)
	close(d.stopped)
	d.alarm.Close()
	controlWriter.Wait()
	d.detach()
	workers.Wait()
	d.log.close()
	logWriter.Wait()
}

// do runs c on the loop and waits for it. It fails once the loop has ended.
func (d *driver) do(c call) error {
	done := make(chan struct{})
	d.post(func(now time.Time, e *engine.Engine) {
		c(now, e)
		close(done)
	})
	select {
	case <-done:
		return nil
	case <-d.stopped:
		return fault.ErrStopping
	}
}

// post queues c for the loop. It waits only for room in the queue.
func (d *driver) post(c call) {
	select {
	case d.calls <- c:
		d.alarm.Ring()
	case <-d.stopped:
	}
}
