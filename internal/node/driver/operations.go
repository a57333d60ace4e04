package driver

import (
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"swapcast/coding"
	"swapcast/internal/engine"
	"swapcast/wire"
)

// The operations in this file are the only way to the engines from outside the
// package. Each waits for every loop to carry it out, and fails with an error that
// says that the node is stopping once the pool has been closed.

// SetShares calls describe, and tells the engines of the shares that it returns.
// The result has, for each of them, nil or the reason why it was refused.
//
// A description could undo a chunk that was stored just after it was made. So
// from the call of describe until the engines have the description, the decoders hold
// back their news of stored chunks. The loops go on meanwhile, and describe may
// take locks, but it should not wait for the disk.
func (p *Pool) SetShares(describe func() []engine.Share) (refusals []error, err error) {
	p.describing.Lock()
	defer p.describing.Unlock()
	shares := describe()
	refusals = make([]error, len(shares))
	// The oldest engine comes first. A newer one may have room for a share that it refuses,
	// but only until that one has been told of all the others.
	err = p.do(func(now time.Time, e *engine.Engine) {
		for i, share := range shares {
			if refusals[i] == nil {
				refusals[i] = e.SetShare(now, copyOf(share))
			}
		}
	})
	if err != nil {
		return nil, err
	}
	return refusals, nil
}

// copyOf returns a description that one engine may keep and change.
func copyOf(share engine.Share) engine.Share {
	share.Symbols = slices.Clone(share.Symbols)
	share.Compressed = slices.Clone(share.Compressed)
	share.Known = maps.Clone(share.Known)
	return share
}

// stored tells every engine of a chunk. It takes its turn with descriptions; see [Pool.SetShares].
func (p *Pool) stored(c engine.Chunk, length int) {
	p.describing.Lock()
	defer p.describing.Unlock()
	for _, d := range p.all() {
		d.post(func(now time.Time, e *engine.Engine) { e.Stored(now, c, coding.Symbols(length)) })
	}
}

// RemoveShare makes the engines forget a share. Call [Pool.Forget] once the
// Host no longer serves it.
func (p *Pool) RemoveShare(id wire.ShareID) error {
	return p.do(func(now time.Time, e *engine.Engine) { e.RemoveShare(now, id) })
}

// Forget drops what the workers remember of a share that has been removed from
// the engines, so that another may take its tag. It may wait for the disk.
func (p *Pool) Forget(tag wire.Tag) {
	p.cache.ForgetShare(tag)
	for _, d := range p.all() {
		d.blame.ForgetShare(tag)
	}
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

// UpdateStream tells the engines of a change to a stream's window.
func (p *Pool) UpdateStream(tag wire.Tag, u StreamUpdate) error {
	return p.do(func(now time.Time, e *engine.Engine) {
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
func (p *Pool) Lead(tag wire.Tag) (int, error) {
	var leads []int
	err := p.do(func(_ time.Time, e *engine.Engine) {
		if lead, listened := e.Lead(tag); listened {
			leads = append(leads, lead)
		}
	})
	if err != nil || len(leads) == 0 {
		return 0, err
	}
	return slices.Min(leads), nil
}

// Supplied reports whether a peer holds a chunk that this node wants of a share.
func (p *Pool) Supplied(tag wire.Tag) bool {
	return p.anyEngine(func(e *engine.Engine) bool { return e.Supplied(tag) })
}

// Announced reports whether any peer lists a share, whole or in part.
func (p *Pool) Announced(tag wire.Tag) bool {
	return p.anyEngine(func(e *engine.Engine) bool { return e.Announced(tag) })
}

// SearchersBefore reports whether a peer's search for a share has yet to reach the given step.
func (p *Pool) SearchersBefore(tag wire.Tag, step uint8) bool {
	return p.anyEngine(func(e *engine.Engine) bool { return e.SearchersBefore(tag, step) })
}

// anyEngine reports whether some engine says yes. One that has stopped does not.
func (p *Pool) anyEngine(ask func(*engine.Engine) bool) bool {
	var yes atomic.Bool
	_ = p.do(func(_ time.Time, e *engine.Engine) {
		if ask(e) {
			yes.Store(true)
		}
	})
	return yes.Load()
}

// Announcements returns a copy of the peers' catalogs, and how long the loops
// took to make it.
func (p *Pool) Announcements() (all []engine.Announcement, took time.Duration, err error) {
	p.roster.RLock()
	defer p.roster.RUnlock()
	for _, d := range p.all() {
		var heard []engine.Announcement
		var copying, offset time.Duration
		err := d.do(func(_ time.Time, e *engine.Engine) {
			began := time.Now()
			heard = e.Announcements()
			copying = time.Since(began)
			offset = d.born.Sub(p.started)
		})
		if err != nil {
			return nil, 0, err
		}
		// Each engine counts time from its own start.
		for i := range heard {
			heard[i].Heard += offset
		}
		all = append(all, heard...)
		took += copying
	}
	return all, took, nil
}

// Measure starts a measurement of each link's channel. Status shows the results.
func (p *Pool) Measure() error {
	return p.do(func(now time.Time, e *engine.Engine) { e.Measure(now) })
}

// Ping returns once every loop has had a turn, and so never if one is stuck.
func (p *Pool) Ping() error {
	return p.do(func(time.Time, *engine.Engine) {})
}

// do runs c on each loop in turn, the oldest first.
func (p *Pool) do(c call) error {
	p.roster.RLock()
	defer p.roster.RUnlock()
	for _, d := range p.all() {
		if err := d.do(c); err != nil {
			return err
		}
	}
	return nil
}
