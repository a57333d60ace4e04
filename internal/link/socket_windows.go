package link

import (
	"net/netip"

	"golang.org/x/sys/windows"
)

// errQueueFull is how the system says that the interface's queue is full.
const errQueueFull = windows.WSAENOBUFS

// ipUnicastIf is IP_UNICAST_IF, which x/sys does not define for Windows.
const ipUnicastIf = 31

// loopbackGroup returns the address that broadcasts on loopback go to, and the one to
// listen on for them. On Windows a socket gets the broadcasts of its own address's subnet.
func loopbackGroup(subnet netip.Prefix) (to, bind netip.Addr) {
	return broadcastAddr(subnet), subnet.Addr()
}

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

// askForDetails asks for each datagram's destination and interface.
func askForDetails(fd uintptr, isIPv6 bool) error {
	if isIPv6 {
		return windows.SetsockoptInt(windows.Handle(fd), windows.IPPROTO_IPV6, windows.IPV6_PKTINFO, 1)
	}
	return windows.SetsockoptInt(windows.Handle(fd), windows.IPPROTO_IP, windows.IP_PKTINFO, 1)
}
