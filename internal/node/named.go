package node

import (
	"net/netip"
	"slices"

	"swapcast/internal/link"
	"swapcast/internal/node/driver"
)

// named says what has become of each entry of the setting 'peers'.
func (v view) named() (named []NamedPeer) {
	for _, entry := range v.Named {
		named = append(named, v.namedPeer(entry))
	}
	return named
}

func (v view) namedPeer(entry driver.Named) NamedPeer {
	peer := NamedPeer{Name: entry.String()}
	for _, addr := range entry.Addrs {
		peer.Addresses = append(peer.Addresses, addr.Addr().String())
	}
	if entry.Failure != nil {
		peer.Error = entry.Failure.Error()
	}
	links := v.openLinks()
	peer.Silent = len(links) > 0 && len(entry.Addrs) > 0 && !slices.ContainsFunc(entry.Addrs, v.hasMemberAt)
	if peer.Silent {
		peer.Own = link.IsOwn(links, entry.Addrs[0].Addr())
		peer.Reason = link.WhySilent(links, entry.Addrs[0])
	}
	return peer
}

// hasMemberAt ignores the port, since a node answers from another than the one that is greeted.
func (v view) hasMemberAt(host netip.AddrPort) bool {
	addr := host.Addr().WithZone("")
	return slices.ContainsFunc(v.Links, func(l driver.LinkStatus) bool { return slices.Contains(l.MemberAddrs, addr) })
}

// openLinks returns the links in use, the best first.
func (v view) openLinks() (links []*link.Link) {
	for _, l := range v.Links {
		if l.Link != nil {
			links = append(links, l.Link)
		}
	}
	return links
}
