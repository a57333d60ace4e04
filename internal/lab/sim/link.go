package sim

import (
	"net/netip"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/lab/medium"
	"swapcast/wire"
)

// subnet has the addresses of all stations, and port is the one that they send from.
var subnet = netip.MustParsePrefix("10.77.0.0/16")

const port = 7374

// addressOf returns the address of a station.
func addressOf(station int) netip.AddrPort {
	addr := subnet.Addr().As4()
	addr[2] = byte((station + 1) >> 8)
	addr[3] = byte(station + 1)
	return netip.AddrPortFrom(netip.AddrFrom4(addr), port)
}

// stationAt is the inverse of addressOf.
func stationAt(addr netip.AddrPort) int {
	b := addr.Addr().As16()
	return int(uint16(b[14])<<8 + uint16(b[15]) - 1)
}

// join tells a new engine of its link and of the peers in its settings.
func (n *Node) join() {
	link := engine.Link{Groups: wire.Ways(wire.Broadcast, wire.Multicast4), Subnets: []netip.Prefix{subnet}}
	if n.net.IPv6 {
		link.Groups |= wire.Ways(wire.Multicast6)
	}
	n.Engine.SetLink(n.net.Time(), link)
	var named []netip.AddrPort
	for _, station := range n.Names {
		named = append(named, addressOf(station))
	}
	n.Engine.SetNamed(n.net.Time(), named)
	n.announcer = announcer{due: n.net.now, gap: firstAnnouncementGap}
}

const (
	// An announcement has about announcementSize bytes with its headers.
	announcementSize = 250
	// The gap between two doubles from firstAnnouncementGap up to longestAnnouncementGap.
	firstAnnouncementGap   = 250 * time.Millisecond
	longestAnnouncementGap = time.Minute
)

// An announcer models DNS-SD by what the engine sees of it. A node announces its address
// when it starts, and again and again while it knows nobody.
type announcer struct{ due, gap time.Duration }

// announce sends the announcement that is due, and returns when the next one is.
func (n *Node) announce() time.Duration {
	a := &n.announcer
	if n.net.now < a.due {
		return a.due
	}
	alone := len(n.Engine.Status(n.net.Time()).Peers) == 0
	if alone && !n.net.FreeControl {
		n.net.Medium.Send(n.net.now, medium.Frame[packet]{From: n.Index, To: medium.Everyone, Class: medium.MDNS, Size: announcementSize})
	}
	a.due = n.net.now + a.gap
	a.gap = min(2*a.gap, longestAnnouncementGap)
	return a.due
}
