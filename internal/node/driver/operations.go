package driver

import (
	"time"

	"swapcast/coding"
	"swapcast/internal/engine"
	"swapcast/internal/node/fault"
	"swapcast/wire"
)

// The operations in this file are the only way to the engine from outside the
// package. Each waits for the loop to carry it out, and fails with
// [fault.ErrStopping] once the loop has ended.

// SetShares calls describe, and tells the engine of the shares that it returns.
// The result has, for each of them, nil or the reason why the engine refused it.
//
// A description could undo a chunk that was stored just after it was made. So
// from the call of describe until the description is queued, the decoders hold
// back their news of stored chunks. The loop goes on meanwhile, and describe may
// take locks, but it should not wait for the disk.
func (d *Driver) SetShares(describe func() []engine.Share) (refusals []error, err error) {
	d.describing.Lock()
	shares := describe()
	refusals = make([]error, len(shares))
	done := d.begin(func(now time.Time, e *engine.Engine) {
		for i, share := range shares {
			refusals[i] = e.SetShare(now, share)
		}
	})
	d.describing.Unlock()
	if err := d.wait(done); err != nil {
		return nil, err
	}
	return refusals, nil
}

// RemoveShare makes the engine forget a share. Call [Driver.Forget] once the
// Host no longer serves it.
func (d *Driver) RemoveShare(id wire.ShareID) error {
	return d.do(func(now time.Time, e *engine.Engine) { e.RemoveShare(now, id) })
}

// A StreamUpdate says how this node's window on a stream has changed.
type StreamUpdate struct {
	First, Next uint32        // The window covers the chunks from First up to Next.
	Ended       bool          // The chunk before Next is the stream's last.
	Added       []StreamChunk // These are held, and did not come through Host.Keep.
}

// A StreamChunk is a chunk of a stream, with its length in bytes.
type StreamChunk struct {
	Index  uint32
	Length int
}

// UpdateStream tells the engine of a change to a stream's window.
func (d *Driver) UpdateStream(tag wire.Tag, u StreamUpdate) error {
	return d.do(func(now time.Time, e *engine.Engine) {
		e.Trim(now, tag, u.First)
		if u.Ended {
			e.EndStream(now, tag, u.Next)
		}
		for _, c := range u.Added {
			e.Stored(now, engine.Chunk{Share: tag, Index: c.Index}, coding.Symbols(c.Length))
		}
	})
}

// Lead returns by how many chunks the foremost listening peer trails this node's
// copy of a stream, or 0 if no peer listens.
func (d *Driver) Lead(tag wire.Tag) (lead int, err error) {
	err = d.do(func(_ time.Time, e *engine.Engine) { lead = e.Lead(tag) })
	return lead, err
}

// Announcements returns a copy of the peers' catalogs, and how long the loop
// took to make it.
func (d *Driver) Announcements() (all []engine.Announcement, took time.Duration, err error) {
	err = d.do(func(_ time.Time, e *engine.Engine) {
		began := time.Now()
		all = e.Announcements()
		took = time.Since(began)
	})
	return all, took, err
}

// EngineStatus returns a snapshot of the engine.
func (d *Driver) EngineStatus() (status engine.Status, err error) {
	err = d.do(func(now time.Time, e *engine.Engine) { status = e.Status(now) })
	return status, err
}

// Measure starts a measurement of the channel. EngineStatus shows its result.
func (d *Driver) Measure() error {
	return d.do(func(now time.Time, e *engine.Engine) { e.Measure(now) })
}

// Ping returns once the loop has had a turn, and so never if the loop is stuck.
func (d *Driver) Ping() error {
	return d.do(func(time.Time, *engine.Engine) {})
}

// do runs c on the loop and waits for it.
func (d *Driver) do(c call) error { return d.wait(d.begin(c)) }

// begin queues c for the loop, and returns a channel that is closed once it has run.
func (d *Driver) begin(c call) <-chan struct{} {
	done := make(chan struct{})
	d.post(func(now time.Time, e *engine.Engine) {
		c(now, e)
		close(done)
	})
	return done
}

func (d *Driver) wait(done <-chan struct{}) error {
	select {
	case <-done:
		return nil
	case <-d.stopped:
		return fault.ErrStopping
	}
}

// post queues c for the loop. It waits only for room in the queue.
func (d *Driver) post(c call) {
	select {
	case d.calls <- c:
	case <-d.stopped:
	}
}
