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

// Contains reports whether an address is on the link.
func (l Link) Contains(addr netip.Addr) bool {
	return slices.ContainsFunc(l.Subnets, func(p netip.Prefix) bool { return p.Contains(addr) })
}
