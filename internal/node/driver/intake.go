package driver

import (
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/link"
	"swapcast/wire"
)

// A packet is one frame on its way from a reader through the loop to the
// assembler.
type packet struct {
	engine.Arrival
	subnet link.SubnetSet // A broadcast was sent in this one.
	take   engine.Take

	data  wire.Data // Frame points to this if it is a data frame.
	plain [wire.MaxFrame]byte
}

var packets = sync.Pool{New: func() any { return new(packet) }}

func newPacket() *packet { return packets.Get().(*packet) }

// fill opens and parses a datagram into p.
func (p *packet) fill(opener *wire.Opener, d link.Datagram) error {
	from, plain, err := opener.Open(p.plain[:0], d.Data)
	if err != nil {
		return err
	}
	frame, err := wire.Parse(plain, &p.data)
	p.Arrival = engine.Arrival{From: from, Addr: d.From, Way: d.Way, At: d.At, Frame: frame}
	p.subnet = d.Subnet
	return err
}

func (p *packet) release() {
	p.Frame = nil
	packets.Put(p)
}

// An intake opens and parses datagrams for the loop.
type intake struct {
	arrivals  chan *packet
	received  atomic.Uint64
	strangers strangers
	// isOwn reports whether an ID is that of one of this node's engines.
	isOwn func(wire.NodeID) bool

	// All sockets share one opener, or a datagram that was heard on one could
	// be replayed to another.
	mu     sync.Mutex
	opener *wire.Opener
	// offLink opens what comes from outside the link. With the other opener, that would
	// make a replay of the copy which a host in several subnets sends on the link.
	offLink *wire.Opener
}

func newIntake(key wire.Key, self wire.NodeID, isOwn func(wire.NodeID) bool, log *logQueue) *intake {
	return &intake{
		arrivals:  make(chan *packet, maxArrivals),
		strangers: strangers{log: log},
		isOwn:     isOwn,
		opener:    wire.NewOpener(key, self),
		offLink:   wire.NewOpener(key, self),
	}
}

// read serves one socket until it is closed.
func (in *intake) read(r *link.Reader, stopped <-chan struct{}) {
	var opened []*packet
	for {
		datagrams, err := r.Read()
		if err != nil {
			return
		}
		// Opening all before passing any on wakes the loop once for the batch.
		opened = in.open(opened[:0], datagrams)
		nap := napAfter(opened)
		for _, p := range opened {
			select {
			case in.arrivals <- p:
			case <-stopped:
				return
			}
		}
		time.Sleep(nap)
	}
}

const (
	// A reader naps for the airtime of napFrames, and no longer than longestNap, which
	// is small beside the queue that a sender keeps.
	napFrames  = 12
	longestNap = 8 * time.Millisecond
	// It does not nap in a burst's last napMargin frames, since the next sender is
	// waiting for those.
	napMargin = 2 * napFrames
)

// napAfter returns for how long to let the rest of a burst gather in the socket.
// At Wi-Fi's pace each frame would otherwise wake three goroutines, which costs
// more than all the work on it. The kernel's timestamps keep the pacing exact.
func napAfter(opened []*packet) time.Duration {
	for _, p := range slices.Backward(opened) {
		d, isData := p.Frame.(*wire.Data)
		if !isData {
			continue
		}
		if d.Left <= napMargin || d.Pace <= engine.FastestRadio {
			return 0
		}
		// The nap counts from the frame's arrival, so a reader that is behind takes none.
		return min(d.Pace*napFrames, longestNap) - time.Since(p.At)
	}
	return 0
}

// open appends to opened a packet for each datagram that holds a valid frame.
func (in *intake) open(opened []*packet, datagrams []link.Datagram) []*packet {
	in.mu.Lock()
	defer in.mu.Unlock()
	for _, d := range datagrams {
		if d.OffLink {
			in.noteOffLink(d)
			continue
		}
		in.received.Add(uint64(len(d.Data)))
		p := newPacket()
		err := p.fill(in.opener, d)
		if err == nil {
			opened = append(opened, p)
			continue
		}
		p.release()
		if errors.Is(err, wire.ErrWrongKey) || errors.Is(err, wire.ErrOtherVersion) {
			in.strangers.note(d.From.Addr(), d.At, err)
		}
	}
	return opened
}

// noteOffLink remembers the sender of a datagram from outside the link, if it has the
// group's key and is not another link of this node. The caller holds in.mu.
func (in *intake) noteOffLink(d link.Datagram) {
	p := newPacket()
	defer p.release()
	sender, _, err := in.offLink.Open(p.plain[:0], d.Data)
	if err == nil && !in.isOwn(sender) {
		in.strangers.noteOffLink(d.From.Addr(), d.At, sender)
	}
}
