// Package link carries datagrams over one network interface.
//
// [Choose] picks the interface and [Watch] notices when the choice changes.
// A [Link] has two sockets. Broadcasts arrive on the group's port, which every
// daemon on the host shares. Only one of the sockets that share a port would get
// a unicast, so each daemon sends everything from a port of its own, and its
// peers answer to that.
package link

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
)

// maxPort is the highest UDP port.
const maxPort = 65535

// A Link holds the open sockets on one interface. When the interface or its
// address changes, close the Link and open another.
type Link struct {
	ifc      Interface
	group    listener       // This socket is on the group's port, and takes broadcasts.
	own      *net.UDPConn   // This socket sends everything and takes unicasts.
	local    netip.AddrPort // It is the address of own.
	everyone netip.AddrPort // Broadcasts go to this address.
	readers  []*Reader
	writer   writer
}

// Open joins the group that uses port on ifc.
func Open(ifc Interface, port int) (*Link, error) {
	if port < 1 || port > maxPort {
		return nil, fmt.Errorf("port %d is not between 1 and %d", port, maxPort)
	}
	l := &Link{ifc: ifc, everyone: netip.AddrPortFrom(groupAddr(ifc), uint16(port))}
	group, err := listen(netip.AddrPortFrom(groupBindAddr(ifc), uint16(port)), sharePort)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on UDP port %d (%w); stop the program that has it, or give every peer another --port", port, err)
	}
	l.own, err = listenNear(ifc, port)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("cannot send from %s: %w", ifc, err), group.Close())
	}
	ownPort := l.own.LocalAddr().(*net.UDPAddr).AddrPort().Port()
	l.local = netip.AddrPortFrom(ifc.Addr.Addr(), ownPort)
	err = l.configure(group)
	if err == nil {
		l.group, err = listenOnly(group)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("cannot set up sockets on %s: %w", ifc, err), group.Close(), l.own.Close())
	}
	l.readers = []*Reader{newReader(l, l.group), newReader(l, l.own)}
	l.writer.sender = newSender(l.own)
	return l, nil
}

// Interface returns the interface as it was when l was opened.
func (l *Link) Interface() Interface { return l.ifc }

// LocalAddr returns the address from which l sends, and at which it takes unicast.
func (l *Link) LocalAddr() netip.AddrPort { return l.local }

// Readers returns a Reader for each socket. Give each a goroutine.
func (l *Link) Readers() []*Reader { return l.readers }

// ReceiveBuffer returns the size in bytes that the system granted each socket's
// receive buffer, on the scale of net.core.rmem_max, or 0 if it will not say.
func (l *Link) ReceiveBuffer() int {
	var size int
	err := control(l.group, func(fd uintptr) (err error) {
		size, err = receiveBufferSize(fd)
		return err
	})
	if err != nil {
		return 0
	}
	return size
}

// Close closes both sockets, which ends any Read or Write with [net.ErrClosed].
func (l *Link) Close() error { return errors.Join(l.group.Close(), l.own.Close()) }
