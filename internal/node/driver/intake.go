package driver

import (
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/link"
	"swapcast/wire"
)

// A packet is one frame on its way from a socket through the loop to the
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

// An intake tells the loop which sockets have datagrams, and opens those. Only the loop opens.
type intake struct {
	ready     chan *socket
	received  atomic.Uint64
	strangers strangers
	// isOwn reports whether an ID is that of one of this node's engines.
	isOwn func(wire.NodeID) bool

	// All sockets share one opener, or a datagram that was heard on one could
	// be replayed to another.
	opener *wire.Opener
	// offLink opens what comes from outside the link. With the other opener, that would
	// make a replay of the copy which a host in several subnets sends on the link.
	offLink *wire.Opener
}

func newIntake(key wire.Key, self wire.NodeID, isOwn func(wire.NodeID) bool, log *logQueue) *intake {
	return &intake{
		ready:     make(chan *socket, maxReady),
		strangers: strangers{log: log},
		isOwn:     isOwn,
		opener:    wire.NewOpener(key, self),
		offLink:   wire.NewOpener(key, self),
	}
}

// A poller is what the loop needs of a [link.Reader].
type poller interface{ Poll() []link.Datagram }

// A socket is one of a link's sockets. Its goroutine only waits until something has come. The loop
// then has the socket, and goes on reading it for as long as frames keep coming.
type socket struct {
	reader poller
	// first has the datagrams that ended the wait.
	first []link.Datagram
	// way is the one by which the latest frame came.
	way wire.Way
	// carriesData is set if the latest read had a data frame.
	carriesData bool
	// keptUp is when the loop last kept up with the socket. After a stall, that takes reading it empty.
	keptUp time.Time
	// released has room for the loop's word that it has given the socket back.
	released chan struct{}
}

// watch serves one socket until it is closed.
func (d *driver) watch(r *link.Reader) {
	s := &socket{reader: r, released: make(chan struct{}, 1)}
	for {
		var err error
		s.first, err = r.Read()
		if err != nil {
			return
		}
		select {
		case d.intake.ready <- s:
			d.alarm.Ring()
		case <-d.stopped:
			return
		}
		select {
		case <-s.released:
		case <-d.stopped:
			return
		}
	}
}

// open returns the packet that a datagram holds, or nil if it holds no valid frame.
func (in *intake) open(d link.Datagram) *packet {
	if d.OffLink {
		in.noteOffLink(d)
		return nil
	}
	in.received.Add(uint64(len(d.Data)))
	p := newPacket()
	err := p.fill(in.opener, d)
	if err == nil {
		return p
	}
	p.release()
	if errors.Is(err, wire.ErrWrongKey) || errors.Is(err, wire.ErrOtherVersion) {
		in.strangers.note(d.From.Addr(), d.At, err)
	}
	return nil
}

// noteOffLink remembers the sender of a datagram from outside the link, if it has the
// group's key and is not another link of this node.
func (in *intake) noteOffLink(d link.Datagram) {
	p := newPacket()
	defer p.release()
	sender, _, err := in.offLink.Open(p.plain[:0], d.Data)
	if err == nil && !in.isOwn(sender) {
		in.strangers.noteOffLink(d.From.Addr(), d.At, sender)
	}
}
