//go:build !linux

package dnssd

import (
	"net"
	"net/netip"
)

// listen shares the port with the host's responder. Given a group's address,
// package net binds the wildcard address and allows others to do the same. The
// system then decides which socket gets unicast to the port.
func listen(group netip.AddrPort, _ int) (*net.UDPConn, error) {
	network := "udp6"
	if group.Addr().Is4() {
		network = "udp4"
	}
	return net.ListenUDP(network, net.UDPAddrFromAddrPort(group))
}
