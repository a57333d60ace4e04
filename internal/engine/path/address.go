package path

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"swapcast/internal/engine/clock"
)

const (
	// maxAddresses is how many addresses of one peer are remembered.
	maxAddresses = 4
	// An IPv4 address is preferred until it has been silent for ipv4Patience longer than
	// an IPv6 one, since a full frame does not fit an IPv6 packet.
	ipv4Patience = 10 * time.Second
)

// Addresses has the addresses of one peer. Anyone can put another's address on a
// datagram, so an address is proved only by a hello from it that names this node.
type addresses struct {
	proven []provenAddress
	// latest is where the peer's latest frame came from.
	latest netip.AddrPort
	// latest4 is the latest of those that was an IPv4 address.
	latest4 netip.AddrPort
}

type provenAddress struct {
	addr  netip.AddrPort
	heard clock.Moment
}

// merit is the later, the better the address is to send to.
func (a provenAddress) merit() clock.Moment {
	if a.addr.Addr().Is4() {
		return a.heard + ipv4Patience
	}
	return a.heard
}

func byMerit(a, b provenAddress) int { return cmp.Compare(a.merit(), b.merit()) }

func (a *addresses) find(addr netip.AddrPort) int {
	return slices.IndexFunc(a.proven, func(p provenAddress) bool { return p.addr == addr })
}

func (a *addresses) hear(now clock.Moment, from netip.AddrPort) {
	a.latest = from
	if from.Addr().Is4() {
		a.latest4 = from
	}
	if n := a.find(from); n >= 0 {
		a.proven[n].heard = now
	}
}

// prove accepts the address of the latest frame.
func (a *addresses) prove(now clock.Moment) {
	if a.find(a.latest) >= 0 {
		return
	}
	if len(a.proven) == maxAddresses {
		slices.SortFunc(a.proven, byMerit)
		a.proven = a.proven[1:]
	}
	a.proven = append(a.proven, provenAddress{addr: a.latest, heard: now})
}

// best returns the address to send to, which is unproven only for want of any other.
func (a *addresses) best() netip.AddrPort {
	if len(a.proven) == 0 {
		return a.latest
	}
	return slices.MaxFunc(a.proven, byMerit).addr
}

// familiar returns the address by which a user is likeliest to know the peer.
func (a *addresses) familiar() netip.AddrPort {
	if len(a.proven) == 0 {
		return cmp.Or(a.latest4, a.latest)
	}
	return a.best()
}

// moved reports whether the latest frame came from an unproven address that would be
// better than the proven ones.
func (a *addresses) moved(heard clock.Moment) bool {
	if len(a.proven) == 0 || a.find(a.latest) >= 0 {
		return false
	}
	return byMerit(provenAddress{a.latest, heard}, slices.MaxFunc(a.proven, byMerit)) > 0
}
