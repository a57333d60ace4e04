// Package link carries datagrams over network interfaces.
//
// [Choose] picks the interfaces, and a [Link] serves one of them with all its IPv4
// subnets and its IPv6 link-local address. A Link has three kinds of socket:
//
//   - For each family, one on the group's port takes broadcast and multicast. Every
//     link of every daemon on the host shares that port.
//   - For each address, one on a port of the Link's own sends everything and takes the
//     answers, since only one of the sockets that share a port would get a unicast.
//   - For each address, one on the group's port takes the greetings of hosts that know
//     no other port. Without it they might go to the socket of another interface's link.
package link

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync/atomic"

	"swapcast/wire"
)

// maxPort is the highest UDP port.
const maxPort = 65535

// A Link holds the open sockets on one interface. When the interface or its
// addresses change, close the Link and open another.
type Link struct {
	ifc                Interface
	groupPort, ownPort uint16
	groups             wire.WaySet
	omitted            error
	receiveBuffer      int

	endpoints    []*endpoint // They are in the order of their addresses.
	main4, main6 *endpoint   // Each is nil if the Link lacks its family.

	sockets    []*socket
	readers    []*Reader
	exceptions atomic.Pointer[Exceptions]
}

// Interface returns the interface as it was when l was opened.
func (l *Link) Interface() Interface { return l.ifc }

// Addrs returns those of the interface's addresses whose family could be opened.
func (l *Link) Addrs() []netip.Prefix {
	return slices.DeleteFunc(slices.Clone(l.ifc.Addrs), func(p netip.Prefix) bool { return l.endpointFor(p.Addr()) == nil })
}

// LocalAddr returns l's main address, with the port from which it sends and at which
// it takes unicast. That port is the same on all its addresses.
func (l *Link) LocalAddr() netip.AddrPort { return netip.AddrPortFrom(l.Addrs()[0].Addr(), l.ownPort) }

// Groups returns the group ways by which l sends and hears.
func (l *Link) Groups() wire.WaySet { return l.groups }

// Omitted says which families and ways could not be opened, and why. It is nil if all were.
func (l *Link) Omitted() error { return l.omitted }

// Readers returns a Reader for each socket. Give each a goroutine.
func (l *Link) Readers() []*Reader { return l.readers }

// ReceiveBuffer returns the size in bytes that the system granted each socket's
// receive buffer, on the scale of net.core.rmem_max, or 0 if it will not say.
func (l *Link) ReceiveBuffer() int { return l.receiveBuffer }

// Close closes every socket, which ends any Read or Write with [net.ErrClosed].
func (l *Link) Close() (err error) {
	for _, s := range l.sockets {
		err = errors.Join(err, s.Close())
	}
	return err
}

// omit notes a family or a way that cannot be opened. The notes stay on one line.
func (l *Link) omit(why error) {
	if l.omitted != nil {
		why = fmt.Errorf("%w; %w", l.omitted, why)
	}
	l.omitted = why
}
