package dnssd

import (
	"net"
	"net/netip"
	"os"

	"golang.org/x/sys/unix"
)

// listen binds the group's own address, so that unicast to the port still goes
// to the host's responder. Package net would bind the wildcard address instead.
func listen(group netip.AddrPort, ifIndex int) (*net.UDPConn, error) {
	family := unix.AF_INET6
	var addr unix.Sockaddr = &unix.SockaddrInet6{Addr: group.Addr().As16(), Port: mdnsPort, ZoneId: uint32(ifIndex)}
	if group.Addr().Is4() {
		family = unix.AF_INET
		addr = &unix.SockaddrInet4{Addr: group.Addr().As4(), Port: mdnsPort}
	}
	fd, err := unix.Socket(family, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, os.NewSyscallError("socket", err)
	}
	file := os.NewFile(uintptr(fd), "mdns")
	defer file.Close()

	// Sockets share a port only if they have one of these options in common.
	for _, option := range []int{unix.SO_REUSEADDR, unix.SO_REUSEPORT} {
		if err := unix.SetsockoptInt(fd, unix.SOL_SOCKET, option, 1); err != nil {
			return nil, os.NewSyscallError("setsockopt", err)
		}
	}
	if err := unix.Bind(fd, addr); err != nil {
		return nil, os.NewSyscallError("bind", err)
	}
	conn, err := net.FilePacketConn(file)
	if err != nil {
		return nil, err
	}
	return conn.(*net.UDPConn), nil
}
