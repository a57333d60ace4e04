package engine

import (
	"swapcast/internal/engine/delivery"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

// The functions of this file turn a frame's receivers into ways and addresses.

// send sends a frame to one member, or by the group way to everyone. Frames for a peer that
// has gone are dropped.
func (e *Engine) send(to wire.NodeID, f wire.Frame, count int) {
	if to == path.Everyone {
		e.sendBy(e.ways.Group(), f, count)
		return
	}
	p := e.peers.Get(to)
	switch {
	case p == nil:
	case !p.Direct() && !p.Apart() && isFeedback(f):
		e.sendBy(e.ways.Group(), f, count)
	default:
		e.out.Sends = append(e.out.Sends, Send{Way: wire.Unicast, To: p.Addr(), Frame: f, Count: count})
	}
}

// isFeedback reports whether a frame for one node may go by a group way if unicast fails.
func isFeedback(f wire.Frame) bool {
	switch f.(type) {
	case *wire.Ack, *wire.Echo:
		return true
	}
	return false
}

func (e *Engine) sendBy(way wire.Way, f wire.Frame, count int) {
	if e.ways.Link().Groups.Has(way) {
		e.out.Sends = append(e.out.Sends, Send{Way: way, Frame: f, Count: count})
	}
}

// toGroup sends a frame that matters only to those whom this node's bursts reach.
func (e *Engine) toGroup(f wire.Frame) { e.send(path.Everyone, f, 1) }

// tell sends a frame that every member needs. It goes by the group way, and by unicast to
// those whom that is not known to reach. If the group way is dear, it goes by unicast to all.
func (e *Engine) tell(f wire.Frame) {
	dear := e.channel.Dear(e.ways.Group(), e.peers.Members())
	byGroup := e.peers.Members() == 0
	for _, p := range e.peers.All() {
		if p.Member() && p.Direct() && (p.Apart() || !p.Overheard() || dear && !p.Plain()) {
			e.send(p.ID(), f, 1)
		} else if p.Member() {
			byGroup = true
		}
	}
	if byGroup {
		e.toGroup(f)
	}
}

func (e *Engine) sendAll(sends []path.Send) {
	for _, s := range sends {
		e.send(s.To, s.Frame, 1)
	}
}

// sendCopies sends hellos by unicast. Only a hello may go to an address that is yet to be proved.
func (e *Engine) sendCopies(hellos []path.Send) {
	for _, s := range hellos {
		e.out.Sends = append(e.out.Sends, Send{Way: wire.Unicast, To: e.peers.Get(s.To).GreetAt(), Frame: s.Frame, Count: 1})
	}
}

// sendRun sends data frames, and counts them.
func (e *Engine) sendRun(run delivery.Run) {
	e.send(run.To, run.First, run.Frames)
	for _, term := range run.First.Mix {
		e.countCompressed(term, run.Frames)
	}
	terms := len(run.First.Mix)
	switch {
	case run.To != path.Everyone:
		e.frames.Unicast += int64(run.Frames)
	case terms > 0:
		saved := run.Frames * (terms - 1)
		e.frames.Broadcast += int64(run.Frames)
		e.frames.Saved += int64(saved)
		e.frames.SavedAir += e.timing().Airtime(saved)
	}
}

// countCompressed counts what so many symbols from the given term on spare, if it is compressed.
func (e *Engine) countCompressed(term wire.Term, symbols int) {
	if s := e.inventory.Share(term.Share); s != nil && term.Symbols < s.Symbols(term.Chunk) {
		spared := s.Symbols(term.Chunk) - term.Symbols
		e.frames.Compressed += float64(symbols) * float64(spared) / float64(term.Symbols)
	}
}
