package driver

import (
	"errors"
	"time"

	"swapcast/coding"
	"swapcast/internal/engine"
	"swapcast/internal/node/payload"
	"swapcast/wire"
)

const (
	// takeQueue is in symbols: 3 MiB, which rides out 25 ms at a gigabit.
	takeQueue = 2048
	// decodeQueue is in whole chunks.
	decodeQueue = 16
	// decoders lets one chunk be hashed while another waits for the disk.
	decoders = 2
)

// assemble is the worker that collects symbols into chunks.
func (d *Driver) assemble(takes <-chan *packet, jobs chan<- *payload.Job) {
	defer close(jobs)
	assembler := payload.NewAssembler(d.cache)
	for p := range takes {
		job, err := assembler.Take(p.From, &p.data, p.take)
		if err != nil {
			d.unreadable(err)
			d.lost(engine.ChunkOf(p.data.Mix[p.take.Term]))
		} else if job != nil {
			jobs <- job
		}
		p.release()
	}
}

// decode is a worker that rebuilds chunks and gives them to the host.
func (d *Driver) decode(jobs <-chan *payload.Job) {
	for job := range jobs {
		d.finish(job)
		job.Release()
	}
}

func (d *Driver) finish(job *payload.Job) {
	chunk := job.Chunk
	var length int
	padded, err := job.Decode(func(add func(int, []byte)) error { return d.host.Known(chunk, add) })
	if err == nil {
		length, err = d.host.Keep(chunk, padded)
	}
	switch {
	case err == nil:
		d.distrust(d.blame.Verified(job.Chunk, padded[:length]))
		d.post(func(now time.Time, e *engine.Engine) { e.Stored(now, chunk, coding.Symbols(length)) })
	case errors.Is(err, ErrWrong):
		d.distrust(d.blame.Failed(job))
		d.post(func(now time.Time, e *engine.Engine) { e.Rejected(now, chunk) })
	default:
		d.lost(chunk)
	}
}

func (d *Driver) distrust(liars []wire.NodeID) {
	for _, id := range liars {
		d.post(func(now time.Time, e *engine.Engine) { e.Distrust(now, id) })
	}
}

func (d *Driver) lost(c engine.Chunk) {
	d.post(func(now time.Time, e *engine.Engine) { e.Lost(now, c) })
}
