//go:build linux || darwin

package link

import (
	"net/netip"
	"unsafe"

	"golang.org/x/sys/unix"
)

// controlSpace has room for a message's destination, interface, time and segment length.
const controlSpace = 128

// errQueueFull is how the system says that the interface's queue is full.
const errQueueFull = unix.ENOBUFS

// An option is a socket option that takes an integer.
type option struct{ level, name, value int }

func (o option) set(fd uintptr) error { return unix.SetsockoptInt(int(fd), o.level, o.name, o.value) }

// setFirst sets the first of the options that the system allows, if any.
func setFirst(fd uintptr, options ...option) {
	for _, o := range options {
		if o.set(fd) == nil {
			return
		}
	}
}

// askForPacketInfo asks for each datagram's destination and interface.
func askForPacketInfo(fd uintptr, isIPv6 bool) error {
	if isIPv6 {
		return option{unix.IPPROTO_IPV6, unix.IPV6_RECVPKTINFO, 1}.set(fd)
	}
	return option{unix.IPPROTO_IP, unix.IP_PKTINFO, 1}.set(fd)
}

// parseControls takes what the kernel says about m from its control messages.
func (m *message) parseControls(b []byte) {
	for len(b) >= unix.SizeofCmsghdr {
		header, data, rest, err := unix.ParseOneSocketControlMessage(b)
		if err != nil {
			return
		}
		switch {
		case header.Level == unix.IPPROTO_IP && header.Type == unix.IP_PKTINFO && len(data) >= unix.SizeofInet4Pktinfo:
			info := (*unix.Inet4Pktinfo)(unsafe.Pointer(&data[0]))
			m.to = netip.AddrFrom4(info.Addr)
			m.ifIndex = int(info.Ifindex)
		case header.Level == unix.IPPROTO_IPV6 && header.Type == unix.IPV6_PKTINFO && len(data) >= unix.SizeofInet6Pktinfo:
			info := (*unix.Inet6Pktinfo)(unsafe.Pointer(&data[0]))
			m.to = netip.AddrFrom16(info.Addr)
			m.ifIndex = int(info.Ifindex)
		default:
			m.parseControl(header.Level, header.Type, data)
		}
		b = rest
	}
}
