package link

import (
	"errors"
	"net"
	"net/netip"
	"time"

	"swapcast/wire"
)

const (
	// maxMessage is the most that one message from the kernel can hold.
	maxMessage = 1 << 16
	// readPause keeps an error that persists from spinning a core.
	readPause = 10 * time.Millisecond
)

// A Datagram is one UDP payload from a peer.
type Datagram struct {
	Data []byte         // It has at most wire.MaxDatagram bytes.
	From netip.AddrPort // An IPv6 address has no zone.
	Way  wire.Way
	// Subnet is the one in which a broadcast was sent.
	Subnet SubnetSet
	// OffLink marks a datagram that was sent to the group from outside the interface's
	// subnets. It must not be heeded, and serves only to explain why a host is not met.
	OffLink bool
	// At is when the kernel received it, on the monotonic clock. Datagrams that
	// the kernel merged have the same time. On Windows it is the time of the Read.
	At time.Time
}

// A message is what the kernel hands over: one datagram, or several merged.
type message struct {
	data    []byte
	from    netip.AddrPort
	to      netip.Addr
	segment int   // It is the length of each merged datagram but the last, or 0 if none were merged.
	ifIndex int   // The datagram arrived on this interface.
	stamp   stamp // It is zero if unknown.
}

// A Reader reads one of a Link's sockets. It is not safe for concurrent use.
type Reader struct {
	link     *Link
	receiver *receiver
	clock    arrivalClock
	batch    []Datagram
}

func newReader(l *Link, s *socket) *Reader {
	return &Reader{link: l, receiver: newReceiver(s)}
}

// Read waits for datagrams and returns one or more, valid until the next call.
// It leaves out the Link's own echoes and whatever the Link does not admit.
// It outlasts trouble on the network: its only error is [net.ErrClosed].
func (r *Reader) Read() ([]Datagram, error) {
	for {
		messages, err := r.receiver.receive()
		if errors.Is(err, net.ErrClosed) {
			return nil, net.ErrClosed
		}
		if err != nil {
			time.Sleep(readPause)
		}
		if batch := r.unpack(messages); len(batch) > 0 {
			return batch, nil
		}
	}
}

// Poll is like Read, but returns nothing where that would wait or fail, and always unless [CanPoll].
func (r *Reader) Poll() []Datagram { return r.unpack(r.receiver.poll()) }

// unpack returns the datagrams of the messages that the Link admits.
func (r *Reader) unpack(messages []message) []Datagram {
	r.batch = r.batch[:0]
	now := time.Now()
	for i := range messages {
		m := &messages[i]
		if d, admitted := r.link.admit(m); admitted {
			d.At = r.clock.arrival(now, m.stamp)
			r.split(m, d)
		}
	}
	return r.batch
}

// split adds a message's datagrams to the batch, except those that are too long
// to be frames. They differ from d only in their data.
func (r *Reader) split(m *message, d Datagram) {
	rest := m.data
	for len(rest) > 0 {
		n := len(rest)
		if m.segment > 0 {
			n = min(n, m.segment)
		}
		if n <= wire.MaxDatagram {
			d.Data = rest[:n:n]
			r.batch = append(r.batch, d)
		}
		rest = rest[n:]
	}
}
