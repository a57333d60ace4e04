package link

import (
	"net"
	"net/netip"

	"golang.org/x/sys/windows"
)

// errQueueFull is how the system says that the interface's queue is full.
const errQueueFull = windows.WSAENOBUFS

// ipUnicastIf is IP_UNICAST_IF, which x/sys does not define for Windows.
const ipUnicastIf = 31

func groupAddr(ifc Interface) netip.Addr { return ifc.Broadcast() }

// groupBindAddr is the interface's address. On Windows such a socket gets the
// broadcasts of that interface and no other.
func groupBindAddr(ifc Interface) netip.Addr { return ifc.Addr.Addr() }

func sharePort(fd uintptr) error {
	return windows.SetsockoptInt(windows.Handle(fd), windows.SOL_SOCKET, windows.SO_REUSEADDR, 1)
}

// pinInterface overrides the routing table, where a VPN may claim the subnet.
func pinInterface(fd uintptr, ifc Interface) error {
	return windows.SetsockoptInt(windows.Handle(fd), windows.IPPROTO_IP, ipUnicastIf, networkOrder(ifc.Index))
}

// growBuffers leaves the defaults in place if it is refused.
func growBuffers(fd uintptr) {
	_ = windows.SetsockoptInt(windows.Handle(fd), windows.SOL_SOCKET, windows.SO_RCVBUF, receiveBuffer)
	_ = windows.SetsockoptInt(windows.Handle(fd), windows.SOL_SOCKET, windows.SO_SNDBUF, sendBuffer)
}

func receiveBufferSize(fd uintptr) (int, error) {
	return windows.GetsockoptInt(windows.Handle(fd), windows.SOL_SOCKET, windows.SO_RCVBUF)
}

// configure has nothing to set on Windows.
func (*Link) configure(*net.UDPConn) error { return nil }
