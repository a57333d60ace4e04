//go:build !linux

package link

import (
	"net"
	"net/netip"
)

// filterGroup leaves all filtering to the Reader on this system.
func (*Link) filterGroup(*net.UDPConn, []netip.Prefix) {}
