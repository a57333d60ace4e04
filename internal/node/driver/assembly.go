package driver

import (
	"errors"
	"sync/atomic"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/node/payload"
	"swapcast/wire"
)

// maxHeld is how many symbols may wait for the end of their chunk before they wake the worker.
const maxHeld = wire.MaxSymbols

// An assembly collects symbols into chunks, in the order in which the engine took them. Stripping
// a mix may wait for the disk, so a worker does that. While the worker has nothing to do, the loop
// adds plain symbols itself, which spares each a queue and a trip to another core.
type assembly struct {
	// The assembler is the loop's while backlog is zero, and otherwise the worker's.
	assembler *payload.Assembler
	// backlog counts the symbols that are held, queued or in the worker's hands.
	backlog atomic.Int32
	// held has those that are yet to be queued. Only the loop uses it.
	held    []*packet
	symbols chan *packet
	jobs    chan *payload.Job
}

func newAssembly(cache *payload.Cache) *assembly {
	return &assembly{
		assembler: payload.NewAssembler(cache),
		symbols:   make(chan *packet, maxSymbols),
		jobs:      make(chan *payload.Job, maxDecodeJobs),
	}
}

// full reports whether there is no room for another symbol.
func (a *assembly) full() bool { return a.backlog.Load() >= maxSymbols }

// behind reports whether the decoders are well behind the network.
func (a *assembly) behind() bool {
	return len(a.jobs) > maxDecodeJobs/2 || a.backlog.Load() > maxSymbols/2
}

// hold queues a symbol for the worker, which can finish nothing before a chunk's last.
func (a *assembly) hold(p *packet) {
	a.backlog.Add(1)
	a.held = append(a.held, p)
	if p.take.Last || len(a.held) == maxHeld {
		a.flush()
	}
}

// flush passes the held symbols to the worker.
func (a *assembly) flush() {
	for _, p := range a.held {
		a.symbols <- p
	}
	a.held = a.held[:0]
}

// add gives the assembler a symbol, and the decoders the chunk that it completes. It releases p.
// If that fails, it returns the call that tells the engine.
func (a *assembly) add(p *packet, d *driver) (report call) {
	defer p.release()
	job, err := a.assembler.Take(p.From, &p.data, p.take)
	if err != nil {
		return d.assemblyFailure(engine.ChunkOf(p.data.Mix[p.take.Term]), err)
	}
	if job != nil {
		a.jobs <- job
	}
	return nil
}

// assemblyFailure returns the call that tells the engine why a chunk could not be assembled.
func (d *driver) assemblyFailure(chunk engine.Chunk, err error) call {
	return func(now time.Time, e *engine.Engine) {
		if errors.Is(err, payload.ErrOtherForm) {
			d.avoidCompressed(now, e)
		}
		if read, ok := errors.AsType[*payload.ReadError](err); ok {
			e.Lost(now, read.Chunk)
		}
		e.Lost(now, chunk)
	}
}

// keep takes a symbol that the engine wants. It never waits.
func (l *loop) keep(now time.Time, p *packet) {
	a := l.assembly
	mayWait := len(p.data.Mix) > 1 || len(a.jobs) == cap(a.jobs)
	if mayWait || a.backlog.Load() > 0 {
		a.hold(p)
	} else if report := a.add(p, l.driver); report != nil {
		l.serve(now, report)
	}
}

// assemble is the worker that adds the symbols which the loop could not.
func (d *driver) assemble(a *assembly) {
	defer close(a.jobs)
	for p := range a.symbols {
		if report := a.add(p, d); report != nil {
			d.post(report)
		}
		a.backlog.Add(-1)
	}
}
