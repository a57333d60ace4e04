package link

import (
	"encoding/binary"
	"net"
	"net/netip"

	"golang.org/x/net/bpf"
	"golang.org/x/net/ipv4"
	"golang.org/x/sys/unix"
)

// A filter's offsets count from the UDP header, except that those from SKF_NET_OFF up
// count from the IP header.
const (
	ipHeader   = 0xfff0_0000 // Linux calls this SKF_NET_OFF.
	sourcePort = 0
	sourceIPv4 = ipHeader + 12
	sourceIPv6 = ipHeader + 8
)

// A filter returns how many of the datagram's bytes to keep.
var (
	drop = bpf.RetConstant{Val: 0}
	keep = bpf.RetConstant{Val: 0xffff_ffff}
)

// filterGroup has the kernel drop the group frames of other interfaces, and the echoes
// of what the Link sends from addrs, before they fill a group's socket or wake its
// reader. Linux counts each among UDP's InErrors. If the filter is refused, the Reader
// drops them.
func (l *Link) filterGroup(conn *net.UDPConn, addrs []netip.Prefix) {
	program := []bpf.Instruction{
		// A greeting for an interface that has no link of its own arrives here too.
		bpf.LoadExtension{Num: bpf.ExtType},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: unix.PACKET_HOST, SkipTrue: 3},
		bpf.LoadExtension{Num: bpf.ExtInterfaceIndex},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: uint32(l.ifc.Index), SkipTrue: 1},
		drop,
		bpf.LoadAbsolute{Off: sourcePort, Size: 2},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: uint32(l.ownPort), SkipTrue: 1},
		keep,
	}
	for _, p := range addrs {
		program = append(program, dropFrom(p.Addr())...)
	}
	if filter, err := bpf.Assemble(append(program, keep)); err == nil {
		_ = ipv4.NewPacketConn(conn).SetBPF(filter) // The option is the same for IPv6.
	}
}

// dropFrom returns instructions that drop a datagram from addr, and otherwise go on
// with whatever follows them.
func dropFrom(addr netip.Addr) []bpf.Instruction {
	const wordSize = 4
	source := uint32(sourceIPv4)
	if addr.Is6() {
		source = sourceIPv6
	}
	bytes := addr.AsSlice()
	// A jump needs to know how much follows it, so the last word is compared by
	// the instructions that are made first.
	program := []bpf.Instruction{drop}
	for at := len(bytes) - wordSize; at >= 0; at -= wordSize {
		compare := []bpf.Instruction{
			bpf.LoadAbsolute{Off: source + uint32(at), Size: wordSize},
			bpf.JumpIf{Cond: bpf.JumpNotEqual, Val: binary.BigEndian.Uint32(bytes[at:]), SkipTrue: uint8(len(program))},
		}
		program = append(compare, program...)
	}
	return program
}
