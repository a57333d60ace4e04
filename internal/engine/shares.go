package engine

import (
	"time"

	"swapcast/internal/engine/inventory"
	"swapcast/wire"
)

// SetShare adds a share, or replaces what is known of it.
func (e *Engine) SetShare(t time.Time, in Share) error {
	e.setTime(t)
	change, err := e.inventory.SetShare(in)
	if err != nil {
		return err
	}
	e.onChange(change)
	if !change.Private {
		e.reporter.Soon(e.announceScene())
	}
	e.puller.Wake(e.now)
	if change.New && len(change.Share.Lack()) > 0 {
		e.greeter.Hurry(e.announceScene())
	}
	return nil
}

// RemoveShare forgets a share.
func (e *Engine) RemoveShare(t time.Time, id wire.ShareID) {
	e.setTime(t)
	if !e.inventory.RemoveShare(id) {
		return
	}
	e.catalog.Update(e.announceScene(), id.Tag())
	e.rounds.Forget(id.Tag())
	e.reporter.Soon(e.announceScene())
}

// Stored says that a chunk of so many data symbols has been verified and kept.
func (e *Engine) Stored(t time.Time, c Chunk, symbols int) {
	e.setTime(t)
	e.onChange(e.inventory.Stored(c, symbols))
}

// Rejected says that a decoded chunk failed its hash or signature.
func (e *Engine) Rejected(t time.Time, c Chunk) {
	e.setTime(t)
	e.onChange(e.inventory.Rejected(e.now, c))
}

// AvoidCompressed says that a compressed chunk has failed. That may be nobody's fault, as two
// hosts might compress differently, so the node asks for plain chunks for a while.
func (e *Engine) AvoidCompressed(t time.Time) {
	e.setTime(t)
	e.inventory.AvoidCompressed(e.now)
	e.reporter.Soon(e.announceScene())
	e.puller.Wake(e.now)
}

// Supplied reports whether a peer holds a chunk that this node wants of a share.
func (e *Engine) Supplied(tag wire.Tag) bool {
	s := e.inventory.Share(tag)
	return s != nil && e.inventory.Available(s)
}

// Announced reports whether any peer lists a share, whole or in part.
func (e *Engine) Announced(tag wire.Tag) bool { return e.inventory.Announced(tag) }

// SearchersBefore reports whether a peer's search for a share has yet to reach the given step.
func (e *Engine) SearchersBefore(tag wire.Tag, step uint8) bool {
	return e.inventory.SearchersBefore(e.now, tag, step, e.timing().WishLifetime())
}

// Lost says that a held chunk cannot be read, or that a partial one could not be kept.
func (e *Engine) Lost(t time.Time, c Chunk) {
	e.setTime(t)
	e.onChange(e.inventory.Lost(c))
	e.puller.Wake(e.now)
}

// Trim says that a stream's chunks before first have left its window.
func (e *Engine) Trim(t time.Time, tag wire.Tag, first uint32) {
	e.setTime(t)
	e.onChange(e.inventory.Trim(tag, first))
}

// EndStream says that a stream has no more than count chunks.
func (e *Engine) EndStream(t time.Time, tag wire.Tag, count uint32) {
	e.setTime(t)
	e.onChange(e.inventory.EndStream(tag, count))
}

// Lead returns by how many chunks the foremost listener is behind this node's copy
// of a stream, and whether anybody listens.
func (e *Engine) Lead(tag wire.Tag) (chunks int, listened bool) {
	return e.inventory.Lead(e.now, tag, e.timing().WishLifetime())
}

// onChange tells every part that what this node holds or wants of a share is different.
func (e *Engine) onChange(change inventory.Change) {
	s := change.Share
	if s == nil {
		return
	}
	if change.Lagged {
		e.emit(Event{Kind: StreamLagged, Share: s.Tag(), Chunk: change.Missed})
	}
	if change.Joined {
		e.emit(Event{Kind: StreamJoined, Share: s.Tag(), Chunk: change.First})
	}
	e.catalog.OnChange(e.announceScene(), s)
	e.reporter.OnNews()
	if change.Satisfied {
		// Senders would go on broadcasting for this node.
		e.reporter.Soon(e.announceScene())
	}
	e.pull()
	e.rounds.Wake(e.roundsView())
}
