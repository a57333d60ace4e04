package driver

import (
	"errors"
	"time"

	"go.uber.org/zap"

	"swapcast/internal/engine"
	"swapcast/internal/node/compression"
	"swapcast/internal/node/payload"
	"swapcast/wire"
)

// decoders lets one chunk be hashed while another waits for the disk.
const decoders = 2

// decode is a worker that rebuilds chunks and gives them to the host.
func (d *driver) decode(jobs <-chan *payload.Job) {
	for job := range jobs {
		d.finish(job)
		job.Release()
	}
}

// finish decodes one chunk, and tells the engine how that went.
func (d *driver) finish(job *payload.Job) {
	chunk := job.Chunk
	var length int
	padded, err := job.Decode(func(add func(int, []byte)) error { return d.pool.host.Known(chunk, add) })
	if err == nil {
		length, err = d.pool.host.Keep(chunk, padded, job.Compressed())
	}
	wrong := errors.Is(err, ErrWrong) || errors.Is(err, compression.ErrMalformed)
	switch {
	case err == nil:
		d.reportLiars(d.blame.Verified(job.Chunk, padded[:length]))
		d.pool.stored(chunk, length)
	case wrong && job.Doubtful:
		d.post(d.avoidCompressed)
		d.reportLost(chunk)
	case wrong:
		d.reportLiars(d.blame.Failed(job))
		d.post(func(now time.Time, e *engine.Engine) { e.Rejected(now, chunk) })
	default:
		d.reportLost(chunk)
	}
}

// avoidCompressed is a call.
func (d *driver) avoidCompressed(now time.Time, e *engine.Engine) {
	d.log.add(zap.WarnLevel, "a compressed chunk did not check out; asking for plain ones for a while")
	e.AvoidCompressed(now)
}

func (d *driver) reportLiars(liars []wire.NodeID) {
	for _, id := range liars {
		d.post(func(now time.Time, e *engine.Engine) { e.Distrust(now, id) })
	}
}

func (d *driver) reportLost(c engine.Chunk) {
	d.post(func(now time.Time, e *engine.Engine) { e.Lost(now, c) })
}
