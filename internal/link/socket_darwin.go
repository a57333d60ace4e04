package link

import (
	"errors"
	"net"
	"net/netip"

	"golang.org/x/net/ipv4"
	"golang.org/x/sys/unix"
)

// smallReceiveBuffer is the second choice of size, for a system whose cap is
// below receiveBuffer. macOS refuses such a size, where Linux reduces it.
const smallReceiveBuffer = receiveBuffer / 4

// groupAddr is the subnet's broadcast address. The loopback interface of macOS
// has none, so a multicast group stands in for it.
func groupAddr(ifc Interface) netip.Addr {
	if ifc.isLoopback() {
		return netip.AddrFrom4([4]byte{239, 255, 73, 73})
	}
	return ifc.Broadcast()
}

func groupBindAddr(Interface) netip.Addr { return netip.IPv4Unspecified() }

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

// configure asks for each datagram's time and interface. On loopback it also
// joins the multicast group.
func (l *Link) configure(group *net.UDPConn) error {
	// Only the group's socket asks for the interface: unicast from a daemon on
	// this host would be reported as loopback's.
	multicast := ipv4.NewPacketConn(group)
	err := errors.Join(
		multicast.SetControlMessage(ipv4.FlagInterface, true),
		control(group, option{unix.SOL_SOCKET, unix.SO_TIMESTAMP, 1}.set),
		control(l.own, option{unix.SOL_SOCKET, unix.SO_TIMESTAMP, 1}.set))
	if err != nil || !l.ifc.isLoopback() {
		return err
	}
	loopback, err := net.InterfaceByIndex(l.ifc.Index)
	if err != nil {
		return err
	}
	return errors.Join(
		multicast.JoinGroup(loopback, net.UDPAddrFromAddrPort(l.everyone)),
		ipv4.NewPacketConn(l.own).SetMulticastInterface(loopback))
}
