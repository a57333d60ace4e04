package link

import (
	"context"
	"errors"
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

// anyPort asks the system for an ephemeral port.
const anyPort = 0

// listenNear opens a socket on each address, all with the first port above the
// group's that is free on every one of them.
func listenNear(ifc Interface, addrs []netip.Prefix, port int) ([]*net.UDPConn, error) {
	for p := port + 1; p <= LastPort(port); p++ {
		if conns, err := listenOnEach(ifc, addrs, uint16(p)); err == nil {
			return conns, nil
		}
	}
	return listenOnEach(ifc, addrs, anyPort)
}

// listenOnEach opens a socket on each address, or none. They all have the same port.
func listenOnEach(ifc Interface, addrs []netip.Prefix, port uint16) (conns []*net.UDPConn, err error) {
	for _, p := range addrs {
		conn, err := listenOn(ifc, p.Addr(), port)
		if err != nil {
			for _, opened := range conns {
				_ = opened.Close()
			}
			return nil, err
		}
		conns = append(conns, conn)
		port = portOf(conn)
	}
	return conns, nil
}

func portOf(conn *net.UDPConn) uint16 { return conn.LocalAddr().(*net.UDPAddr).AddrPort().Port() }

// receiveBufferOf returns the size of a socket's receive buffer, or 0 if the system will not say.
func receiveBufferOf(conn *net.UDPConn) (size int) {
	err := control(conn, func(fd uintptr) (err error) {
		size, err = receiveBufferSize(fd)
		return err
	})
	if err != nil {
		return 0
	}
	return size
}

// listenOn opens a socket on an address of the interface, and pins it to the interface.
func listenOn(ifc Interface, addr netip.Addr, port uint16) (*net.UDPConn, error) {
	return listen(netip.AddrPortFrom(ifc.scoped(addr), port), func(fd uintptr) error {
		if addr.Is6() {
			return nil // The zone of a link-local address pins the socket.
		}
		return pinInterface(fd, ifc)
	})
}

// listen opens a socket that has big buffers and tells where each datagram was
// going. It calls prepare before the socket is bound.
func listen(addr netip.AddrPort, prepare func(fd uintptr) error) (*net.UDPConn, error) {
	config := net.ListenConfig{Control: func(_, _ string, raw syscall.RawConn) error {
		return controlRaw(raw, func(fd uintptr) error {
			growBuffers(fd)
			return errors.Join(askForDetails(fd, addr.Addr().Is6()), prepare(fd))
		})
	}}
	network := "udp4"
	if addr.Addr().Is6() {
		network = "udp6"
	}
	conn, err := config.ListenPacket(context.Background(), network, addr.String())
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return nil, op.Err // Callers name the address in their own words.
	}
	if err != nil {
		return nil, err
	}
	return conn.(*net.UDPConn), nil
}

// control calls f with the descriptor of conn, and returns its error.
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
