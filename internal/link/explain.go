package link

import (
	"net/netip"
	"slices"
)

// IsOwn reports whether addr is this host's on one of the links.
func IsOwn(links []*Link, addr netip.Addr) bool {
	isAddr := func(p netip.Prefix) bool { return p.Addr() == addr.WithZone("") }
	return slices.ContainsFunc(links, func(l *Link) bool { return slices.ContainsFunc(l.ifc.Addrs, isAddr) })
}

// WhySilent says what its address tells of a named host that does not answer on any of
// the links. It is empty if the address tells nothing.
func WhySilent(links []*Link, host netip.AddrPort) string {
	addr := host.Addr().WithZone("")
	some := func(test func(*Link) bool) bool { return slices.ContainsFunc(links, test) }
	switch {
	case IsOwn(links, addr):
		return "it is this host's own address"
	case !some(func(l *Link) bool { return l.inZone(host.Addr().Zone()) }):
		return "its zone is no interface in use"
	case some(func(l *Link) bool { return l.ifc.isBroadcast(addr) }):
		return "it is a subnet's broadcast address, and not a host's"
	case addr.Is6() && !addr.IsLinkLocalUnicast():
		return "an IPv6 address must be the link-local one, which starts with fe80"
	case len(linksFor(links, host)) == 0:
		return "no interface in use can send to it"
	case some(func(l *Link) bool { return l.ifc.Contains(addr) }):
		return ""
	case !IsOwn(links, sourceFor(host)):
		return "it is in another subnet, and this host routes to it by no interface in use"
	}
	return "it is in another subnet, so it must name this host too"
}
