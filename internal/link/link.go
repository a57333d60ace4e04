// Package link carries datagrams over one network interface.
//
// [Choose] picks the interface and [Watch] notices when the choice changes.
// A [Link] has two sockets. Broadcasts arrive on the group's port, which every
// daemon on the host shares. Only one of the sockets that share a port would get
// a unicast, so each daemon sends everything from a port of its own, and its
// peers answer to that.
package link

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"syscall"
)

const (
	// nearbyPorts is how many ports above the group's are tried before an
	// ephemeral one, so that one firewall rule covers several daemons.
	nearbyPorts = 8

	// receiveBuffer rides out a pause of some tens of milliseconds at a gigabit.
	receiveBuffer = 4 << 20
	// sendBuffer holds fewer frames than an interface's usual queue of 1,000. A
	// fast sender then waits, where a full queue would drop frames in silence.
	sendBuffer = 512 << 10
)

// A Link is the open sockets on one interface. When the interface or its
// address changes, close the Link and open another.
type Link struct {
	ifc      Interface
	group    listener
	own      *net.UDPConn
	local    netip.AddrPort // of own
	everyone netip.AddrPort
	readers  []*Reader
	writer   writer
}

// Open joins the group that uses port on ifc.
func Open(ifc Interface, port int) (*Link, error) {
	if port < 1 || port > 0xffff {
		return nil, fmt.Errorf("port %d is not between 1 and 65535", port)
	}
	l := &Link{ifc: ifc, everyone: netip.AddrPortFrom(groupAddr(ifc), uint16(port))}
	group, err := listen(netip.AddrPortFrom(groupBindAddr(ifc), uint16(port)), sharePort)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on UDP port %d (%w); stop the program that has it, or give every peer another --port", port, err)
	}
	if l.own, err = listenNear(ifc, port); err != nil {
		return nil, errors.Join(fmt.Errorf("cannot send from %s: %w", ifc, err), group.Close())
	}
	l.local = netip.AddrPortFrom(ifc.Addr.Addr(), l.own.LocalAddr().(*net.UDPAddr).AddrPort().Port())
	if err = l.configure(group); err == nil {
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
	if err := control(l.group, func(fd uintptr) (err error) {
		size, err = receiveBufferSize(fd)
		return err
	}); err != nil {
		return 0
	}
	return size
}

// Close closes both sockets, which ends any Read or Write with [net.ErrClosed].
func (l *Link) Close() error { return errors.Join(l.group.Close(), l.own.Close()) }

// listenNear opens the daemon's own socket, on the first free port above the group's.
func listenNear(ifc Interface, port int) (*net.UDPConn, error) {
	pin := func(fd uintptr) error { return pinInterface(fd, ifc) }
	for p := port + 1; p <= LastPort(port); p++ {
		if conn, err := listen(netip.AddrPortFrom(ifc.Addr.Addr(), uint16(p)), pin); err == nil {
			return conn, nil
		}
	}
	return listen(netip.AddrPortFrom(ifc.Addr.Addr(), 0), pin)
}

// listen opens a socket with big buffers, calling prepare before it is bound.
func listen(addr netip.AddrPort, prepare func(fd uintptr) error) (*net.UDPConn, error) {
	config := net.ListenConfig{Control: func(_, _ string, raw syscall.RawConn) error {
		return controlRaw(raw, func(fd uintptr) error {
			growBuffers(fd)
			return prepare(fd)
		})
	}}
	conn, err := config.ListenPacket(context.Background(), "udp4", addr.String())
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return nil, op.Err // callers name the address in their own words
	} else if err != nil {
		return nil, err
	}
	return conn.(*net.UDPConn), nil
}

func control(conn syscall.Conn, f func(fd uintptr) error) error {
	raw, err := conn.SyscallConn()
	if err != nil {
		return err
	}
	return controlRaw(raw, f)
}

func controlRaw(raw syscall.RawConn, f func(fd uintptr) error) error {
	var inner error
	if err := raw.Control(func(fd uintptr) { inner = f(fd) }); err != nil {
		return err
	}
	return inner
}
