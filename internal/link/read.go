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
	Data []byte // It has at most wire.MaxDatagram bytes.
	From netip.AddrPort
	// At is when the kernel received it, on the monotonic clock. Datagrams that
	// the kernel merged have the same time. On Windows it is the time of the Read.
	At time.Time
}

// A message is what the kernel hands over: one datagram, or several merged.
type message struct {
	data    []byte
	from    netip.AddrPort
	segment int   // It is the length of each merged datagram but the last, or 0 if none were merged.
	ifIndex int   // It is 0 if unknown.
	stamp   stamp // It is zero if unknown.
}

// A Reader reads one of a Link's sockets. It is not safe for concurrent use.
type Reader struct {
	link     *Link
	receiver *receiver
	clock    arrivalClock
	batch    []Datagram
}

func newReader(l *Link, conn listener) *Reader {
	return &Reader{link: l, receiver: newReceiver(conn)}
}

// Read waits for datagrams and returns one or more, valid until the next call.
// It leaves out the Link's own echoes and whatever came from another interface
// or subnet. It outlasts trouble on the network: its only error is [net.ErrClosed].
func (r *Reader) Read() ([]Datagram, error) {
	r.batch = r.batch[:0]
	for len(r.batch) == 0 {
		messages, err := r.receiver.receive()
		if errors.Is(err, net.ErrClosed) {
			return nil, net.ErrClosed
		}
		if err != nil {
			time.Sleep(readPause)
			continue
		}
		now := time.Now()
		for i := range messages {
			m := &messages[i]
			if r.link.accepts(m) {
				r.split(m, r.clock.arrival(now, m.stamp))
			}
		}
	}
	return r.batch, nil
}

// accepts reports whether a message came from another socket on this link.
func (l *Link) accepts(m *message) bool {
	echo := m.from == l.local
	otherInterface := m.ifIndex != 0 && m.ifIndex != l.ifc.Index
	return !echo && !otherInterface && l.ifc.Addr.Contains(m.from.Addr())
}

// split adds a message's datagrams to the batch, except those that are too long
// to be frames.
func (r *Reader) split(m *message, at time.Time) {
	rest := m.data
	for len(rest) > 0 {
		n := len(rest)
		if m.segment > 0 {
			n = min(n, m.segment)
		}
		if n <= wire.MaxDatagram {
			r.batch = append(r.batch, Datagram{Data: rest[:n:n], From: m.from, At: at})
		}
		rest = rest[n:]
	}
}
