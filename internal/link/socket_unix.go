//go:build linux || darwin

package link

import (
	"encoding/binary"

	"golang.org/x/sys/unix"
)

// controlSpace has room for a message's interface, time and segment length.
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

// parseControls takes what the kernel says about m from its control messages.
func (m *message) parseControls(b []byte) {
	for len(b) >= unix.SizeofCmsghdr {
		header, data, rest, err := unix.ParseOneSocketControlMessage(b)
		if err != nil {
			return
		}
		isPacketInfo := header.Level == unix.IPPROTO_IP && header.Type == unix.IP_PKTINFO
		if isPacketInfo && len(data) >= unix.SizeofInet4Pktinfo {
			m.ifIndex = int(binary.NativeEndian.Uint32(data))
		} else {
			m.parseControl(header.Level, header.Type, data)
		}
		b = rest
	}
}
