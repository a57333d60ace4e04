//go:build !linux

package link

import (
	"net"
	"net/netip"
)

// A sender writes one datagram for each system call.
type sender struct {
	conn *net.UDPConn
	zone string
}

// newSender takes the interface's name as the zone, which Go looks up faster than a number.
func newSender(conn *net.UDPConn, ifc Interface, _ netip.Addr) *sender {
	return &sender{conn: conn, zone: ifc.Name}
}

// send sends the first datagram, and returns how many it sent.
func (s *sender) send(to netip.AddrPort, datagrams [][]byte) (int, error) {
	if !to.Addr().IsGlobalUnicast() {
		to = netip.AddrPortFrom(to.Addr().WithZone(s.zone), to.Port())
	}
	if _, err := s.conn.WriteToUDPAddrPort(datagrams[0], to); err != nil {
		return 0, err
	}
	return 1, nil
}
