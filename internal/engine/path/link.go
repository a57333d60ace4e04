package path

import (
	"net/netip"
	"slices"

	"swapcast/wire"
)

// A subnet with a prefix of pointToPoint bits has two hosts and no broadcast address (RFC 3021).
const pointToPoint = 31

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
	within := func(p netip.Prefix) bool { return p.Contains(addr) }
	atEdge := func(p netip.Prefix) bool {
		inner := p.Contains(addr.Prev()) && p.Contains(addr.Next())
		return addr.Is4() && p.Bits() < pointToPoint && p.Contains(addr) && !inner
	}
	return slices.ContainsFunc(l.Subnets, within) && !slices.ContainsFunc(l.Subnets, atEdge)
}

// Netmask returns the length of the prefix of the main IPv4 subnet, or 0 if there is none.
func (l Link) Netmask() int {
	if len(l.Subnets) == 0 || !l.Subnets[0].Addr().Is4() {
		return 0
	}
	return l.Subnets[0].Bits()
}
