//go:build !linux

package link

import (
	"net"
	"net/netip"
)

// A sender writes one datagram for each system call.
type sender struct{ conn *net.UDPConn }

func newSender(conn *net.UDPConn) *sender { return &sender{conn} }

// send sends the first datagram, and returns how many it sent.
func (s *sender) send(to netip.AddrPort, datagrams [][]byte) (int, error) {
	if _, err := s.conn.WriteToUDPAddrPort(datagrams[0], to); err != nil {
		return 0, err
	}
	return 1, nil
}
