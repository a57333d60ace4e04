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

// listenNear opens the daemon's own socket, on the first free port above the group's.
func listenNear(ifc Interface, port int) (*net.UDPConn, error) {
	for p := port + 1; p <= LastPort(port); p++ {
		if conn, err := listenOn(ifc, uint16(p)); err == nil {
			return conn, nil
		}
	}
	return listenOn(ifc, anyPort)
}

// listenOn opens a socket on the interface's address, and pins it to the interface.
func listenOn(ifc Interface, port uint16) (*net.UDPConn, error) {
	addr := netip.AddrPortFrom(ifc.Addr.Addr(), port)
	return listen(addr, func(fd uintptr) error { return pinInterface(fd, ifc) })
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
