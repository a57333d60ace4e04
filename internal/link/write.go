package link

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"time"

	"swapcast/wire"
)

const (
	// writeTimeout ends the wait for an interface that has stopped sending.
	writeTimeout = time.Second
	// queuePause is how long to let the interface's queue drain, when the system
	// reports a full one as an error. There is no event to wait for.
	queuePause = time.Millisecond
	// queueRetries is the most such pauses in one Write, so that a queue which
	// stays full does not hold up the sender.
	queueRetries = 4
)

// ErrOffLink means that a destination is neither on the link nor named, or that the
// link lacks the way to it.
var ErrOffLink = errors.New("address is not on this link")

// A SubnetSet has a bit for each of a Link's IPv4 subnets. They are in the order of
// their addresses, so that all hosts agree on which of two comes first.
type SubnetSet uint8

// AllSubnets has every subnet of any Link.
const AllSubnets = ^SubnetSet(0)

// A Destination says where datagrams go. The zero value is a broadcast to the main subnet.
type Destination struct {
	Way wire.Way
	// Addr is the peer that a unicast goes to. An IPv6 address has no zone.
	Addr netip.AddrPort
	// Subnets each get a copy of a broadcast, in their order. If there are none, the main one does.
	Subnets SubnetSet
}

// An endpoint is the Link's own socket on one of its addresses.
type endpoint struct {
	addr netip.Prefix
	// conn serves to set the socket up, and socket takes its place after that.
	conn   *net.UDPConn
	socket *socket
	// subnet and broadcast are zero for IPv6.
	subnet    SubnetSet
	broadcast netip.Addr

	mu     sync.Mutex // It lets one write at a time use the sender's buffers.
	sender *sender
}

// Write sends datagrams in order, and returns how many the kernel took. Runs of equal
// length are cheapest. It is safe for concurrent use, and waits while the socket's
// buffer is full.
//
// Only [net.ErrClosed] is final. After any other error, such as a full queue or
// a link that is down, the remaining datagrams are lost and l is still usable.
func (l *Link) Write(to Destination, datagrams ...[]byte) (int, error) {
	switch {
	case to.Way == wire.Unicast:
		return l.unicast(to.Addr, datagrams)
	case !l.groups.Has(to.Way):
		return 0, fmt.Errorf("send by %s: %w", to.Way, ErrOffLink)
	case to.Way == wire.Multicast4:
		return l.main4.write(netip.AddrPortFrom(multicast4, l.groupPort), datagrams)
	case to.Way == wire.Multicast6:
		return l.main6.write(netip.AddrPortFrom(multicast6, l.groupPort), datagrams)
	}
	return l.broadcast(cmp.Or(to.Subnets, l.main4.subnet), datagrams)
}

func (l *Link) unicast(to netip.AddrPort, datagrams [][]byte) (int, error) {
	addr := to.Addr()
	if !l.CanReach(addr) || !l.knows(addr) {
		return 0, fmt.Errorf("send to %s: %w", to, ErrOffLink)
	}
	return l.endpointFor(addr).write(to, datagrams)
}

// broadcast returns the most datagrams that went to any one of the subnets.
func (l *Link) broadcast(subnets SubnetSet, datagrams [][]byte) (sent int, err error) {
	for _, e := range l.endpoints {
		if e.subnet&subnets != 0 {
			n, failure := e.write(netip.AddrPortFrom(e.broadcast, l.groupPort), datagrams)
			sent = max(sent, n)
			err = cmp.Or(err, failure)
		}
	}
	return sent, err
}

// endpointFor returns the endpoint that deals with a host: the one in its subnet, or
// else the main one of its family. It is nil if the Link lacks that family.
func (l *Link) endpointFor(host netip.Addr) *endpoint {
	if host.Is6() {
		return l.main6
	}
	if l.main4 == nil || l.main4.addr.Contains(host) {
		return l.main4
	}
	for _, e := range l.endpoints {
		if e.addr.Contains(host) {
			return e
		}
	}
	return l.main4
}

func (e *endpoint) write(to netip.AddrPort, datagrams [][]byte) (int, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	deadline := time.Now().Add(writeTimeout)
	return sendAll(datagrams, func(rest [][]byte) (int, error) { return e.sender.send(e.socket, to, rest, deadline) })
}

// sendAll calls send, which may take only some, until all datagrams are sent.
func sendAll(datagrams [][]byte, send func([][]byte) (int, error)) (int, error) {
	var sent, retries int
	for sent < len(datagrams) {
		n, err := send(datagrams[sent:])
		sent += n
		if errors.Is(err, errQueueFull) && retries < queueRetries {
			retries++
			time.Sleep(queuePause)
			continue
		}
		if err != nil {
			return sent, err
		}
	}
	return sent, nil
}
