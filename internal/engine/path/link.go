package path

import (
	"net/netip"
	"slices"

	"swapcast/wire"
)

// A Link describes the interface on which a node runs.
type Link struct {
	// Groups has the group ways by which it can send.
	Groups wire.WaySet
	// Subnets has the interface's addresses with their prefixes, the main IPv4 one first.
	// No peer can have this node greet an address outside them.
	Subnets []netip.Prefix
}

// HasHost reports whether an address could be a host's on the link. The first and the last
// of an IPv4 subnet are not, as a datagram to them may reach everyone.
func (l Link) HasHost(addr netip.Addr) bool {
	return slices.ContainsFunc(l.Subnets, func(p netip.Prefix) bool {
		return p.Contains(addr) && (addr.Is6() || p.Contains(addr.Prev()) && p.Contains(addr.Next()))
	})
}

// Netmask returns the length of the prefix of the main IPv4 subnet, or 0 if there is none.
func (l Link) Netmask() int {
	if len(l.Subnets) == 0 || !l.Subnets[0].Addr().Is4() {
		return 0
	}
	return l.Subnets[0].Bits()
}
