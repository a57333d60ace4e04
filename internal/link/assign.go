package link

import (
	"net"
	"net/netip"
	"slices"
	"strconv"
)

// Assign returns, for each of the links, the hosts that it should greet. They lose their zones.
//
// A host goes to every link that it is on, unless its zone names another. A host that
// is on none goes to just one, so that it does not see this node twice: the link by
// which the system routes to it, or else the first that can send to it.
func Assign(links []*Link, hosts []netip.AddrPort) [][]netip.AddrPort {
	assigned := make([][]netip.AddrPort, len(links))
	for _, host := range hosts {
		bare := netip.AddrPortFrom(host.Addr().WithZone(""), host.Port())
		for _, l := range linksFor(links, host) {
			i := slices.Index(links, l)
			assigned[i] = append(assigned[i], bare)
		}
	}
	return assigned
}

func linksFor(links []*Link, host netip.AddrPort) []*Link {
	zone := host.Addr().Zone()
	addr := host.Addr().WithZone("")
	var able, local []*Link
	for _, l := range links {
		if !l.inZone(zone) || !l.CanReach(addr) {
			continue
		}
		able = append(able, l)
		if l.ifc.Contains(addr) {
			local = append(local, l)
		}
	}
	switch {
	case len(local) > 0:
		return local
	case len(able) <= 1:
		return able
	}
	source := sourceFor(host)
	routed := max(0, slices.IndexFunc(able, func(l *Link) bool { return l.ifc.Contains(source) }))
	return able[routed : routed+1]
}

func (l *Link) inZone(zone string) bool {
	return zone == "" || zone == l.ifc.Name || zone == strconv.Itoa(l.ifc.Index)
}

// sourceFor returns the address from which the system would send to a host, or the zero
// one if it has no route. Connecting a UDP socket sends nothing.
func sourceFor(host netip.AddrPort) netip.Addr {
	conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(host))
	if err != nil {
		return netip.Addr{}
	}
	defer conn.Close()
	return conn.LocalAddr().(*net.UDPAddr).AddrPort().Addr().Unmap()
}
