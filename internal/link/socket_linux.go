package link

import (
	"errors"
	"net/netip"

	"golang.org/x/sys/unix"
)

// loopbackGroup returns the address that broadcasts on loopback go to, and the one to
// listen on for them. The wildcard would open a port to the real network.
func loopbackGroup(subnet netip.Prefix) (to, bind netip.Addr) {
	return broadcastAddr(subnet), broadcastAddr(subnet)
}

func sharePort(fd uintptr) error { return option{unix.SOL_SOCKET, unix.SO_REUSEADDR, 1}.set(fd) }

// pinInterface overrides the routing table, where a VPN may claim the subnet.
// Unlike SO_BINDTODEVICE, it needs no privilege on any kernel.
func pinInterface(fd uintptr, ifc Interface) error {
	err := option{unix.IPPROTO_IP, unix.IP_UNICAST_IF, networkOrder(ifc.Index)}.set(fd)
	if errors.Is(err, unix.ENOPROTOOPT) {
		return nil // Emulators such as qemu-user lack it, and the routing table then decides.
	}
	return err
}

// growBuffers exceeds the system's cap if the process may, and otherwise goes up to it.
func growBuffers(fd uintptr) {
	setFirst(fd,
		option{unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, receiveBuffer},
		option{unix.SOL_SOCKET, unix.SO_RCVBUF, receiveBuffer})
	setFirst(fd,
		option{unix.SOL_SOCKET, unix.SO_SNDBUFFORCE, sendBuffer},
		option{unix.SOL_SOCKET, unix.SO_SNDBUF, sendBuffer})
}

func receiveBufferSize(fd uintptr) (int, error) {
	size, err := unix.GetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_RCVBUF)
	return size / 2, err // Linux doubles the request to cover its bookkeeping.
}

// askForDetails asks for each datagram's destination and interface. It also asks the
// kernel to stamp datagrams with their time of arrival, and to merge runs of them
// (GRO), but the Reader can do without either.
func askForDetails(fd uintptr, isIPv6 bool) error {
	setFirst(fd, option{unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1})
	setFirst(fd, option{unix.SOL_UDP, unix.UDP_GRO, 1})
	return askForPacketInfo(fd, isIPv6)
}
