package driver

import (
	"errors"
	"time"

	"swapcast/coding"
	"swapcast/internal/engine"
	"swapcast/internal/node/payload"
	"swapcast/wire"
)

// decoders lets one chunk be hashed while another waits for the disk.
const decoders = 2

// assemble is the worker that collects symbols into chunks.
func (d *Driver) assemble(symbols <-chan *packet, jobs chan<- *payload.Job) {
	defer close(jobs)
	assembler := payload.NewAssembler(d.cache)
	for p := range symbols {
		job, err := assembler.Take(p.From, &p.data, p.take)
		if err != nil {
			d.reportUnreadable(err)
			d.reportLost(engine.ChunkOf(p.data.Mix[p.take.Term]))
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

// finish decodes one chunk, and tells the engine how that went.
func (d *Driver) finish(job *payload.Job) {
	chunk := job.Chunk
	var length int
	padded, err := job.Decode(func(add func(int, []byte)) error { return d.host.Known(chunk, add) })
	if err == nil {
		length, err = d.host.Keep(chunk, padded)
	}
	switch {
	case err == nil:
		d.reportLiars(d.blame.Verified(job.Chunk, padded[:length]))
		d.reportStored(chunk, length)
	case errors.Is(err, ErrWrong):
		d.reportLiars(d.blame.Failed(job))
		d.post(func(now time.Time, e *engine.Engine) { e.Rejected(now, chunk) })
	default:
		d.reportLost(chunk)
	}
}

// reportStored takes its turn with descriptions of shares; see [Driver.SetShares].
func (d *Driver) reportStored(c engine.Chunk, length int) {
	d.describing.Lock()
	defer d.describing.Unlock()
	d.post(func(now time.Time, e *engine.Engine) { e.Stored(now, c, coding.Symbols(length)) })
}

func (d *Driver) reportLiars(liars []wire.NodeID) {
	for _, id := range liars {
		d.post(func(now time.Time, e *engine.Engine) { e.Distrust(now, id) })
	}
}

func (d *Driver) reportLost(c engine.Chunk) {
	d.post(func(now time.Time, e *engine.Engine) { e.Lost(now, c) })
}
