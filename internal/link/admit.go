package link

import (
	"net/netip"
	"slices"

	"swapcast/wire"
)

// Exceptions widen a Link beyond its own interface and subnets.
type Exceptions struct {
	// Named has hosts that are heard and sent to even if they are off the link.
	Named []netip.Addr
	// Inlets has the indexes of other interfaces by which unicast may arrive. A host
	// answers ARP for all its addresses on each interface, so where two of them are
	// on one segment, a peer may have learnt either's hardware address.
	Inlets []int
}

// SetExceptions replaces the exceptions, of which a new Link has none. The caller must
// not change their slices afterwards.
func (l *Link) SetExceptions(e Exceptions) { l.exceptions.Store(&e) }

// CanReach reports whether addr is that of one host, to which l could send if it were named.
func (l *Link) CanReach(addr netip.Addr) bool {
	isOneHost := addr.IsValid() && !addr.IsUnspecified() && !addr.IsMulticast() && !l.ifc.isBroadcast(addr)
	return isOneHost && addr.IsLoopback() == l.ifc.IsLoopback() && l.endpointFor(addr) != nil
}

// knows reports whether a host is on the link or is named.
func (l *Link) knows(addr netip.Addr) bool {
	return l.ifc.Contains(addr) || slices.Contains(l.exceptions.Load().Named, addr)
}

// admit decides whether a message is passed on. It returns what the message's
// datagrams have in common, except for their time.
func (l *Link) admit(m *message) (d Datagram, admitted bool) {
	way, ours := l.wayTo(m.to)
	if !ours || l.isEcho(m.from) {
		return d, false
	}
	source := m.from.Addr()
	d = Datagram{From: m.from, Way: way, OffLink: !l.knows(source)}
	cameHere := m.ifIndex == l.ifc.Index
	if way == wire.Unicast {
		return d, !d.OffLink && (cameHere || slices.Contains(l.exceptions.Load().Inlets, m.ifIndex))
	}
	if e := l.endpointFor(source); e != nil && way == wire.Broadcast {
		d.Subnet = e.subnet
	}
	return d, cameHere
}

// wayTo says by which way a datagram for the given address has come. It reports
// false for a multicast group that only some other program on this host has joined.
func (l *Link) wayTo(addr netip.Addr) (way wire.Way, ours bool) {
	switch {
	case addr == multicast4 && l.ifc.IsLoopback(), l.ifc.isBroadcast(addr):
		return wire.Broadcast, true
	case addr == multicast4:
		return wire.Multicast4, true
	case addr == multicast6:
		return wire.Multicast6, true
	}
	return wire.Unicast, !addr.IsMulticast()
}

func (l *Link) isEcho(from netip.AddrPort) bool {
	isSource := func(p netip.Prefix) bool { return p.Addr() == from.Addr() }
	return from.Port() == l.ownPort && slices.ContainsFunc(l.ifc.Addrs, isSource)
}
