package segment

import (
	"bytes"
	"encoding/binary"
	"net/netip"

	"golang.org/x/sys/unix"

	"swapcast/internal/lab/medium"
)

// These are the sizes of headers in bytes, without options.
const (
	ethernetHeader = 14
	ipv4Header     = 20
	ipv6Header     = 40
	udpHeader      = 8
)

// Multicast DNS has this port and these groups (RFC 6762, section 3).
const mdnsPort = 5353

var (
	mdnsGroup4 = netip.MustParseAddr("224.0.0.251")
	mdnsGroup6 = netip.MustParseAddr("ff02::fb")

	ethernetBroadcast = []byte{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}
)

// destination returns the host that an Ethernet frame is for. The frame starts
// with a [hardwareAddress], or with a group's address, whose lowest bit is set.
func destination(frame []byte) int {
	if frame[0]&1 != 0 {
		return medium.Everyone
	}
	return int(frame[5])
}

// classify returns the class of a group frame, which has a whole Ethernet header.
// Like an access point's filter it reassembles nothing, so a fragment of mDNS that
// does not show its port is ordinary multicast.
func classify(frame []byte) medium.Class {
	var p packet
	switch binary.BigEndian.Uint16(frame[12:ethernetHeader]) {
	case unix.ETH_P_ARP:
		return medium.Neighbour
	case unix.ETH_P_IP:
		p = parseIPv4(frame[ethernetHeader:])
	case unix.ETH_P_IPV6:
		p = parseIPv6(frame[ethernetHeader:])
	}
	switch {
	case p.protocol == unix.IPPROTO_ICMPV6:
		return medium.Neighbour
	case bytes.HasPrefix(frame, ethernetBroadcast):
		return medium.Broadcast
	case p.isMDNS():
		return medium.MDNS
	}
	return medium.Multicast
}

// A packet is what a filter sees of IP. It is zero if the headers cannot be read.
type packet struct {
	to       netip.Addr
	protocol byte
	payload  []byte
}

func (p packet) isMDNS() bool {
	if p.protocol != unix.IPPROTO_UDP || len(p.payload) < udpHeader {
		return false
	}
	port := binary.BigEndian.Uint16(p.payload[2:4])
	return port == mdnsPort && (p.to == mdnsGroup4 || p.to == mdnsGroup6)
}

// parseIPv4 reads the header of RFC 791, section 3.1.
func parseIPv4(b []byte) packet {
	if len(b) < ipv4Header {
		return packet{}
	}
	headerSize := 4 * int(b[0]&0x0f)
	fragmentOffset := binary.BigEndian.Uint16(b[6:8]) & 0x1fff
	if headerSize > len(b) || fragmentOffset != 0 {
		return packet{}
	}
	return packet{to: netip.AddrFrom4([4]byte(b[16:20])), protocol: b[9], payload: b[headerSize:]}
}

// parseIPv6 reads the header of RFC 8200, section 3. It skips hop-by-hop options,
// which come before the ICMPv6 by which a host joins a group.
func parseIPv6(b []byte) packet {
	if len(b) < ipv6Header {
		return packet{}
	}
	p := packet{to: netip.AddrFrom16([16]byte(b[24:40])), protocol: b[6], payload: b[ipv6Header:]}
	if p.protocol != unix.IPPROTO_HOPOPTS {
		return p
	}
	// The options give their size in these units, and do not count the first.
	const unit = 8
	if len(p.payload) < unit {
		return packet{}
	}
	optionsSize := unit * (1 + int(p.payload[1]))
	if optionsSize > len(p.payload) {
		return packet{}
	}
	p.protocol = p.payload[0]
	p.payload = p.payload[optionsSize:]
	return p
}
