// Package sim runs many engines on a modelled channel in virtual time.
//
// A run is a function of its options and seed. Nodes carry real bytes through
// the wire format and the codes if asked to, and otherwise only count symbols,
// which the engine cannot tell apart.
package sim

import (
	"container/heap"
	"math/rand/v2"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/lab/medium"
	"swapcast/wire"
)

// Options describe a network.
type Options struct {
	Profile medium.Profile
	Nodes   int
	Seed    uint64

	// FreeControl makes only data and probes take airtime, as in the paper.
	FreeControl bool
	// Delay is the time from the air to each receiver.
	Delay time.Duration
	// Jitter is the most that is added to Delay at random. It reorders frames.
	Jitter time.Duration
	// Duplicates is the share of frames that arrive twice.
	Duplicates float64
	// IPv6 gives the hosts IPv6 multicast, beside broadcast and IPv4 multicast.
	IPv6 bool
	// NamePeers has each node name the one before it in its settings.
	NamePeers bool
	// Bytes makes the nodes carry and check real content.
	Bytes bool
	// Compressible gives the files of a transfer content that shrinks to about a quarter.
	Compressible bool
}

// packet is a frame in flight.
type packet struct {
	from wire.NodeID
	way  wire.Way
	// frame is read by every receiver, so none may change it. It is nil in an announcement
	// by DNS-SD.
	frame wire.Frame
}

type arrival struct {
	at       time.Duration
	order    int
	from, to int
	packet
}

// Network is some nodes and the channel between them.
type Network struct {
	Options
	Medium *medium.Medium[packet]
	Nodes  []*Node
	// Tap, if set, sees each frame as it is sent, and returns whether it goes out.
	Tap func(from *Node, to int, f wire.Frame) bool

	now      time.Duration
	rng      *rand.Rand
	arrivals arrivals
	// due has the arrivals whose time has come, in order.
	due      []arrival
	sequence int
}

var epoch = time.Unix(1e9, 0)

// New returns a network whose nodes are all still to be started.
func New(o Options) *Network {
	n := &Network{Options: o, rng: rand.New(rand.NewPCG(o.Seed, 1))}
	n.Medium = medium.New(o.Profile, o.Nodes, o.Seed, n.deliver)
	for i := range o.Nodes {
		node := &Node{Index: i, net: n, copies: map[wire.Tag]*replica{}}
		if o.NamePeers {
			node.Names = []int{(i + o.Nodes - 1) % o.Nodes}
		}
		n.Nodes = append(n.Nodes, node)
	}
	return n
}

// Now returns the virtual time since the start.
func (n *Network) Now() time.Duration { return n.now }

// Time returns the virtual time as engines take it.
func (n *Network) Time() time.Time { return epoch.Add(n.now) }

// Run lets time pass.
func (n *Network) Run(d time.Duration) { n.RunUntil(d, func() bool { return false }) }

// RunUntil lets time pass until done is true, but no more than limit, and returns done's last answer.
func (n *Network) RunUntil(limit time.Duration, done func() bool) bool {
	end := n.now + limit
	for !done() {
		next := n.step()
		if next > end {
			n.now = end
			return done()
		}
		n.now = next
	}
	return true
}

// step does what is due now, and returns when more will be.
func (n *Network) step() time.Duration {
	n.Medium.Advance(n.now)
	for len(n.arrivals) > 0 && n.arrivals[0].at <= n.now {
		n.due = append(n.due, heap.Pop(&n.arrivals).(arrival))
	}
	// A node's answer may add to the slice while the loop runs.
	for i := 0; i < len(n.due); i++ {
		a := n.due[i]
		n.Nodes[a.to].receive(a.from, a.packet)
	}
	n.due = n.due[:0]

	next := medium.Idle
	for _, node := range n.Nodes {
		next = min(next, node.advance())
	}
	next = min(next, n.Medium.Advance(n.now))
	if len(n.due) > 0 {
		return n.now
	}
	if len(n.arrivals) > 0 {
		next = min(next, n.arrivals[0].at)
	}
	return next
}

func (n *Network) send(from *Node, s engine.Send, f wire.Frame, size int) {
	out := medium.Frame[packet]{From: from.Index, To: medium.Everyone, Body: packet{from.Config.ID, s.Way, f}}
	switch s.Way {
	case wire.Unicast:
		out.To = stationAt(s.To)
	case wire.Multicast4, wire.Multicast6:
		out.Class = medium.Multicast
	case wire.Broadcast:
		out.Class = medium.Broadcast
	}
	if out.To >= len(n.Nodes) {
		return
	}
	if n.Tap != nil && !n.Tap(from, out.To, f) {
		return
	}
	d, isData := f.(*wire.Data)
	_, isProbe := f.(*wire.Probe)
	_, isTrial := f.(*wire.Trial)
	if !n.FreeControl {
		out.Size = size + wire.Overhead + medium.Headers
	} else if isProbe || isTrial || isData && len(d.Mix) > 0 {
		out.Size = medium.MaxDatagram + medium.Headers
	}
	n.Medium.Send(n.now, out)
}

func (n *Network) deliver(to int, f *medium.Frame[packet], at time.Duration) {
	copies := 1
	if n.Duplicates > 0 && n.rng.Float64() < n.Duplicates {
		copies++
	}
	for range copies {
		n.sequence++
		a := arrival{at: at + n.Delay, order: n.sequence, from: f.From, to: to, packet: f.Body}
		if n.Jitter > 0 {
			a.at += time.Duration(n.rng.Int64N(int64(n.Jitter)))
		}
		if a.at <= n.now {
			n.due = append(n.due, a)
		} else {
			heap.Push(&n.arrivals, a)
		}
	}
}

// arrivals is a heap, the earliest first.
type arrivals []arrival

func (h arrivals) Len() int      { return len(h) }
func (h arrivals) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *arrivals) Push(a any)   { *h = append(*h, a.(arrival)) }

func (h arrivals) Less(i, j int) bool {
	if h[i].at != h[j].at {
		return h[i].at < h[j].at
	}
	return h[i].order < h[j].order
}

func (h *arrivals) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
