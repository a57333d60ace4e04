package engine

import (
	"fmt"
	"net/netip"

	"swapcast/internal/engine/inventory"
	"swapcast/wire"
)

// Effects is what the engine asks its caller to do.
type Effects struct {
	Sends  []Send
	Events []Event
}

// A Send is a frame to transmit. A *wire.Data stands for Count frames. The caller
// fills in each payload and calls Next between them.
type Send struct {
	// Way is how the frame goes. Only unicast has an address, in To.
	Way   wire.Way
	To    netip.AddrPort
	Frame wire.Frame
	Count int
}

// An EventKind says what an Event reports.
type EventKind uint8

const (
	// PeerJoined says that a peer has proved that it hears this node.
	PeerJoined EventKind = iota
	// PeerLeft says that such a peer has said goodbye or fallen silent.
	PeerLeft
	// CatalogsChanged says that Announcements has a different answer.
	CatalogsChanged
	// Ignored says that a peer is no longer answered. Text says why.
	Ignored
	// StreamJoined says that Chunk is the first of a stream that will be fetched.
	StreamJoined
	// StreamLagged says that nobody holds a stream's next chunk any more.
	StreamLagged
	// Trace describes a step of the protocol in Text.
	Trace
)

// An Event is something that a user or the daemon may want to know.
type Event struct {
	Kind EventKind
	Peer wire.NodeID
	// Name is the peer's own choice. Escape it before you show it.
	Name  string
	Share wire.Tag
	Chunk uint32
	Text  string
}

// Drain returns the effects of the calls since the last Drain. Its slices are
// valid until the next call to the engine.
func (e *Engine) Drain() Effects {
	out := e.out
	e.out = Effects{Sends: out.Sends[:0], Events: out.Events[:0]}
	return out
}

func (e *Engine) emit(event Event) { e.out.Events = append(e.out.Events, event) }

func (e *Engine) emitIgnored(p *inventory.Peer) {
	e.emit(Event{Kind: Ignored, Peer: p.ID(), Name: p.Name(), Text: p.Offence()})
}

func (e *Engine) trace(format string, args ...any) {
	if e.config.Trace {
		e.emit(Event{Kind: Trace, Text: fmt.Sprintf(format, args...)})
	}
}
