//go:build !linux

package link

import (
	"net"
	"net/netip"
	"time"
)

// A sender writes one datagram for each system call.
type sender struct {
	zone string
}

// newSender takes the interface's name as the zone, which Go looks up faster than a number.
func newSender(_ *net.UDPConn, ifc Interface, _ netip.Addr) *sender {
	return &sender{zone: ifc.Name}
}

// send sends the first datagram, and returns how many it sent.
func (s *sender) send(from *socket, to netip.AddrPort, datagrams [][]byte, deadline time.Time) (int, error) {
	if err := from.SetWriteDeadline(deadline); err != nil {
		return 0, err
	}
	if !to.Addr().IsGlobalUnicast() {
		to = netip.AddrPortFrom(to.Addr().WithZone(s.zone), to.Port())
	}
	if _, err := from.WriteToUDPAddrPort(datagrams[0], to); err != nil {
		return 0, err
	}
	return 1, nil
}
