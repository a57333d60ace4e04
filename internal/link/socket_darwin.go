package link

import (
	"errors"
	"net/netip"

	"golang.org/x/sys/unix"
)

// smallReceiveBuffer is the second choice of size, for a system whose cap is
// below receiveBuffer. macOS refuses such a size, where Linux reduces it.
const smallReceiveBuffer = receiveBuffer / 4

// loopbackGroup returns the address that broadcasts on loopback go to, and the one to
// listen on for them. macOS has no broadcast there, so a multicast group stands in.
func loopbackGroup(netip.Prefix) (to, bind netip.Addr) { return multicast4, netip.IPv4Unspecified() }

func sharePort(fd uintptr) error {
	return errors.Join(
		option{unix.SOL_SOCKET, unix.SO_REUSEADDR, 1}.set(fd),
		option{unix.SOL_SOCKET, unix.SO_REUSEPORT, 1}.set(fd))
}

// pinInterface overrides the routing table, where a VPN may claim the subnet.
func pinInterface(fd uintptr, ifc Interface) error {
	return option{unix.IPPROTO_IP, unix.IP_BOUND_IF, ifc.Index}.set(fd)
}

// growBuffers leaves the defaults in place if it is refused.
func growBuffers(fd uintptr) {
	setFirst(fd,
		option{unix.SOL_SOCKET, unix.SO_RCVBUF, receiveBuffer},
		option{unix.SOL_SOCKET, unix.SO_RCVBUF, smallReceiveBuffer})
	setFirst(fd, option{unix.SOL_SOCKET, unix.SO_SNDBUF, sendBuffer})
}

func receiveBufferSize(fd uintptr) (int, error) {
	return unix.GetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_RCVBUF)
}

// askForDetails asks for each datagram's destination, interface and time.
func askForDetails(fd uintptr, isIPv6 bool) error {
	setFirst(fd, option{unix.SOL_SOCKET, unix.SO_TIMESTAMP, 1})
	return askForPacketInfo(fd, isIPv6)
}
