package dnssd

import (
	"errors"
	"math"
	"net"
	"net/netip"
	"runtime"
	"time"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
)

const (
	// hopLimit is what RFC 6762, section 11, asks for. Routers forward neither group.
	hopLimit = 255
	// sendTimeout keeps a stalled interface from holding up the goodbye.
	sendTimeout = 100 * time.Millisecond

	// hasPacketInfo says whether x/net can tell where a packet arrived. On Windows
	// it cannot, but there a socket gets only the multicast that it has joined.
	hasPacketInfo = runtime.GOOS != "windows"
)

var (
	groupIPv4 = netip.MustParseAddrPort("224.0.0.251:5353")
	groupIPv6 = netip.MustParseAddrPort("[ff02::fb]:5353")
)

// A socket carries the mDNS multicast of one family on one interface.
type socket struct {
	*net.UDPConn
	group   netip.AddrPort
	ifIndex int
	// source is the control message that sets the address to send from.
	source []byte

	packet, control []byte
}

// openSocket returns a socket that sends from the given address.
func openSocket(ifc net.Interface, source netip.Addr) (*socket, error) {
	// The buffer holds any datagram, because on Windows a longer one fails the read.
	s := &socket{group: groupIPv6, ifIndex: ifc.Index, packet: make([]byte, math.MaxUint16)}
	join := s.joinIPv6
	if source.Is4() {
		s.group = groupIPv4
		join = s.joinIPv4
	}
	conn, err := listen(s.group, ifc.Index)
	if err != nil {
		return nil, err
	}
	s.UDPConn = conn
	if err := join(&ifc, source); err != nil {
		conn.Close()
		return nil, err
	}
	return s, nil
}

// joinIPv4 joins the group. Packets are looped back, for the other nodes and the
// browsers on this host.
func (s *socket) joinIPv4(ifc *net.Interface, source netip.Addr) error {
	conn := ipv4.NewPacketConn(s.UDPConn)
	err := errors.Join(
		conn.JoinGroup(ifc, net.UDPAddrFromAddrPort(s.group)),
		conn.SetMulticastInterface(ifc),
		conn.SetMulticastTTL(hopLimit),
		conn.SetMulticastLoopback(true))
	if err != nil || !hasPacketInfo {
		return err
	}
	const flags = ipv4.FlagInterface | ipv4.FlagDst
	s.source = (&ipv4.ControlMessage{Src: source.AsSlice(), IfIndex: ifc.Index}).Marshal()
	s.control = ipv4.NewControlMessage(flags)
	return conn.SetControlMessage(flags, true)
}

// joinIPv6 is joinIPv4 for the other family.
func (s *socket) joinIPv6(ifc *net.Interface, source netip.Addr) error {
	conn := ipv6.NewPacketConn(s.UDPConn)
	err := errors.Join(
		conn.JoinGroup(ifc, net.UDPAddrFromAddrPort(s.group)),
		conn.SetMulticastInterface(ifc),
		conn.SetMulticastHopLimit(hopLimit),
		conn.SetMulticastLoopback(true))
	if err != nil || !hasPacketInfo {
		return err
	}
	const flags = ipv6.FlagInterface | ipv6.FlagDst
	s.source = (&ipv6.ControlMessage{Src: source.AsSlice(), IfIndex: ifc.Index}).Marshal()
	s.control = ipv6.NewControlMessage(flags)
	return conn.SetControlMessage(flags, true)
}

// send sends a packet to the group, unless it is nil. A failure counts as a loss,
// which repeats make up for. It is usual while a link is down, or while a new
// IPv6 address is checked for duplicates.
func (s *socket) send(packet []byte) {
	if packet == nil {
		return
	}
	_ = s.SetWriteDeadline(time.Now().Add(sendTimeout))
	_, _, _ = s.WriteMsgUDPAddrPort(packet, s.source, s.group)
}

// receive returns the next packet that came to the group on the socket's
// interface, and its source without a zone. The packet lasts until the next call.
func (s *socket) receive() ([]byte, netip.AddrPort, error) {
	for {
		size, controlSize, _, from, err := s.ReadMsgUDPAddrPort(s.packet, s.control)
		if err != nil {
			return nil, netip.AddrPort{}, err
		}
		if !hasPacketInfo || s.isForGroup(s.control[:controlSize]) {
			return s.packet[:size], netip.AddrPortFrom(from.Addr().WithZone(""), from.Port()), nil
		}
	}
}

// isForGroup reports whether a packet's control message names the group and the
// socket's interface.
func (s *socket) isForGroup(control []byte) bool {
	group := net.IP(s.group.Addr().AsSlice())
	if s.group.Addr().Is4() {
		var m ipv4.ControlMessage
		return m.Parse(control) == nil && m.IfIndex == s.ifIndex && m.Dst.Equal(group)
	}
	var m ipv6.ControlMessage
	return m.Parse(control) == nil && m.IfIndex == s.ifIndex && m.Dst.Equal(group)
}
