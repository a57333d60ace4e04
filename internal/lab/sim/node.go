package sim

import (
	"fmt"
	"slices"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/lab/medium"
	"swapcast/wire"
)

// Node is one host: an engine, and a store that outlives it.
type Node struct {
	Index  int
	Config engine.Config
	// Engine is nil while the node is down.
	Engine *engine.Engine
	// OnEvent, if set, sees the engine's events.
	OnEvent func(engine.Event)
	// OnStored, if set, sees each chunk that arrives.
	OnStored func(engine.Chunk)
	// Asleep stops the node's clock from reaching it, and loses its frames.
	Asleep bool
	// Busy makes it drop payloads, as a slow disk does.
	Busy bool

	// Names has the stations that the node's settings name as peers.
	Names []int

	net *Network
	// announcer stands in for DNS-SD.
	announcer announcer
	// files has the replicas in the order in which they were added.
	files  []*replica
	copies map[wire.Tag]*replica
	// lacking counts the chunks that the node wishes for and does not hold.
	lacking int
	// bytes is nil unless the network carries bytes.
	bytes    *carrier
	deadline time.Duration
	// touched is true if the engine has been called since deadline was read and its
	// output sent.
	touched bool
	scratch []byte
}

// replica is a node's copy of a file.
type replica struct {
	*File
	held    []bool
	count   int
	fetched bool
}

// Start boots the node with a fresh identity, and whatever its store holds.
func (n *Node) Start(c engine.Config) {
	// The set bit keeps the ID from being zero.
	c.ID = wire.NodeID(n.net.rng.Uint64() | 1<<32)
	c.Seed = n.net.rng.Uint64()
	if c.Name == "" {
		c.Name = fmt.Sprint("n", n.Index)
	}
	n.Config = c
	n.Engine = engine.New(c, n.net.Time())
	n.touched = true
	n.join()
	if n.net.Bytes {
		n.bytes = newCarrier(n)
	}
	for _, r := range n.files {
		n.describe(r)
	}
}

// Kill stops the node without a word. Partial chunks are lost.
func (n *Node) Kill() { n.Engine = nil }

// Do calls the engine, if the node is up.
func (n *Node) Do(call func(e *engine.Engine, now time.Time)) {
	if n.Engine != nil {
		call(n.Engine, n.net.Time())
		n.touched = true
	}
}

// Share gives the node all of a file.
func (n *Node) Share(f *File) { n.Add(f, false, func(int) bool { return true }) }

// Get makes the node wish for a file.
func (n *Node) Get(f *File) { n.Add(f, true, func(int) bool { return false }) }

// Add gives the node some chunks of a file, and makes it wish for the rest.
func (n *Node) Add(f *File, fetched bool, held func(chunk int) bool) {
	r := &replica{File: f, held: make([]bool, len(f.Symbols)), fetched: fetched}
	for i := range r.held {
		r.held[i] = held(i)
		if r.held[i] {
			r.count++
		}
	}
	n.lacking += len(r.held) - r.count
	n.files = append(n.files, r)
	n.copies[f.Tag()] = r
	n.describe(r)
}

// Done reports whether the node holds everything that it wished for.
func (n *Node) Done() bool { return n.lacking == 0 }

// Chunks returns how many chunks of a file the node holds, the root among them.
func (n *Node) Chunks(f *File) int {
	if r := n.copies[f.Tag()]; r != nil {
		return r.count
	}
	return 0
}

// Rot destroys a chunk in the node's store, as a failed read would show.
func (n *Node) Rot(f *File, chunk int) {
	if r := n.copies[f.Tag()]; r != nil && r.held[chunk] {
		r.held[chunk] = false
		r.count--
		n.lacking++
		n.Do(func(e *engine.Engine, now time.Time) { e.Lost(now, engine.Chunk{Share: f.Tag(), Index: uint32(chunk)}) })
	}
}

// describe tells the engine of a file as the store would: only the root can be
// wanted until it has been read.
func (n *Node) describe(r *replica) {
	s := engine.Share{Listing: r.Listing, Symbols: []uint8{0}, Uncounted: true, Free: 1, Want: 1, Fetched: r.fetched}
	s.Held = func(i uint32) bool { return r.held[i] }
	if r.held[0] {
		s.Uncounted = false
		s.Listed = true
		s.Symbols = r.Symbols
		s.Want = uint32(len(r.Symbols))
		s.Compressed = n.outline(r)
	}
	n.Do(func(e *engine.Engine, now time.Time) {
		if err := e.SetShare(now, s); err != nil {
			// SetShare cannot refuse, since simulated files are few and their tags
			// differ.
			panic(err)
		}
	})
}

// outline returns the lengths of the compressed forms of the chunks that the node holds.
func (n *Node) outline(r *replica) []uint8 {
	if n.Config.CompressTime == 0 {
		return nil
	}
	lengths := slices.Clone(r.compressed)
	for i := range lengths {
		if !r.held[i] {
			lengths[i] = 0
		}
	}
	return lengths
}

func (n *Node) receive(station int, p packet) {
	if n.Engine == nil || n.Asleep {
		return
	}
	n.touched = true
	now := n.net.Time()
	if p.frame == nil {
		n.Engine.Suggest(now, addressOf(station))
		return
	}
	take, ok := n.Engine.Receive(now, engine.Arrival{From: p.from, Addr: addressOf(station), Way: p.way, At: now, Frame: p.frame, Busy: n.Busy})
	if !ok {
		return
	}
	d := p.frame.(*wire.Data)
	if n.bytes != nil {
		// As in the daemon, the answer to a frame leaves before the frame is decoded.
		n.flush()
		if n.Engine != nil {
			n.bytes.take(p.from, d, take)
		}
	} else if take.Last {
		n.store(d.Mix[take.Term])
	}
}

func (n *Node) store(t wire.Term) {
	// A stream has no replica, since its chunks are not kept.
	r := n.copies[t.Share]
	symbols := t.Symbols
	if r != nil {
		// The term may name the compressed form.
		symbols = r.Symbols[t.Chunk]
	}
	n.Engine.Stored(n.net.Time(), engine.Chunk{Share: t.Share, Index: t.Chunk}, int(symbols))
	if r != nil {
		r.held[t.Chunk] = true
		r.count++
		n.lacking--
		if t.Chunk == 0 {
			n.describe(r)
		}
	}
	if n.OnStored != nil {
		n.OnStored(engine.Chunk{Share: t.Share, Index: t.Chunk})
	}
}

// advance runs the engine if it is due, and returns when it next is.
func (n *Node) advance() time.Duration {
	if n.Engine == nil || n.Asleep {
		return medium.Idle
	}
	if n.touched {
		n.deadline = n.Engine.Deadline().Sub(epoch)
	}
	if n.deadline <= n.net.now {
		n.Engine.Advance(n.net.Time())
		// A real clock never stands still, so neither does this one.
		n.deadline = max(n.Engine.Deadline().Sub(epoch), n.net.now+time.Microsecond)
		n.touched = true
	}
	if n.touched {
		n.touched = false
		n.flush()
	}
	return min(n.deadline, n.announce())
}

// flush sends the frames that the engine has made, and passes its events on.
func (n *Node) flush() {
	out := n.Engine.Drain()
	for _, s := range out.Sends {
		if d, isData := s.Frame.(*wire.Data); isData {
			n.transmitData(s, d)
		} else {
			n.transmit(s, s.Frame, 0)
		}
	}
	for _, e := range out.Events {
		if n.OnEvent != nil {
			n.OnEvent(e)
		}
	}
}

// transmitData sends the run of data frames that starts with d.
func (n *Node) transmitData(s engine.Send, d *wire.Data) {
	for range s.Count {
		frame := *d
		frame.Mix = slices.Clone(d.Mix)
		d.Next()
		switch {
		case n.bytes != nil:
			if n.bytes.fill(&frame) {
				n.transmit(s, &frame, 0)
			}
		case len(frame.Mix) > 0:
			n.transmit(s, &frame, wire.SymbolSize)
		default:
			n.transmit(s, &frame, 0)
		}
	}
}

// transmit sends a frame. If the frame only stands for its payload, payload is
// the length that it would have.
func (n *Node) transmit(s engine.Send, f wire.Frame, payload int) {
	n.scratch = wire.Append(n.scratch[:0], f)
	if len(n.scratch)+payload > wire.MaxFrame {
		panic(fmt.Sprintf("the engine made a %T of %d bytes", f, len(n.scratch)+payload))
	}
	if n.bytes != nil {
		var err error
		f, err = wire.Parse(slices.Clone(n.scratch), new(wire.Data))
		if err != nil {
			panic(fmt.Sprintf("the engine made a %T that does not parse: %v", s.Frame, err))
		}
	}
	n.net.send(n, s, f, len(n.scratch)+payload)
}
