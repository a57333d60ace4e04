package link

import (
	"encoding/binary"
	"errors"
	"net"
	"net/netip"

	"golang.org/x/net/bpf"
	"golang.org/x/net/ipv4"
	"golang.org/x/sys/unix"
)

func groupAddr(ifc Interface) netip.Addr { return ifc.Broadcast() }

// groupBindAddr is the wildcard, except that a group on loopback must not open
// a port to the real network.
func groupBindAddr(ifc Interface) netip.Addr {
	if ifc.isLoopback() {
		return ifc.Broadcast()
	}
	return netip.IPv4Unspecified()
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

// configure asks for each datagram's interface, and for what else the kernel can
// do to spare the Reader work.
func (l *Link) configure(group *net.UDPConn) error {
	for _, conn := range []*net.UDPConn{group, l.own} {
		if err := ipv4.NewPacketConn(conn).SetControlMessage(ipv4.FlagInterface, true); err != nil {
			return err
		}
		if err := control(conn, askForStampsAndMerging); err != nil {
			return err
		}
	}
	filter, err := echoFilter(l.local)
	if err != nil {
		return err
	}
	_ = ipv4.NewPacketConn(group).SetBPF(filter) // Without the filter, the Reader drops the echoes.
	return nil
}

// askForStampsAndMerging asks the kernel to stamp datagrams with their time of
// arrival, and to merge runs of them (GRO). The Reader can do without either.
func askForStampsAndMerging(fd uintptr) error {
	setFirst(fd, option{unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1})
	setFirst(fd, option{unix.SOL_UDP, unix.UDP_GRO, 1})
	return nil
}

// echoFilter drops datagrams from local in the kernel, before they fill the
// socket's buffer or wake a reader. Linux counts each among UDP's InErrors.
func echoFilter(local netip.AddrPort) ([]bpf.RawInstruction, error) {
	// A filter's offsets count from the UDP header, except that those from
	// SKF_NET_OFF up count from the IP header.
	const (
		ipHeader   = 0xfff0_0000 // Linux calls this SKF_NET_OFF.
		sourcePort = 0
		sourceAddr = ipHeader + 12
	)
	// A filter returns how many of the datagram's bytes to keep.
	const (
		drop = 0
		keep = 0xffff_ffff
	)
	port := uint32(local.Port())
	addr := binary.BigEndian.Uint32(local.Addr().AsSlice())
	// Both jumps lead to the last instruction.
	return bpf.Assemble([]bpf.Instruction{
		bpf.LoadAbsolute{Off: sourcePort, Size: 2},
		bpf.JumpIf{Cond: bpf.JumpNotEqual, Val: port, SkipTrue: 3},
		bpf.LoadAbsolute{Off: sourceAddr, Size: 4},
		bpf.JumpIf{Cond: bpf.JumpNotEqual, Val: addr, SkipTrue: 1},
		bpf.RetConstant{Val: drop},
		bpf.RetConstant{Val: keep},
	})
}
