package link

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
)

const (
	// maxPrefixBits is the longest prefix whose subnet has a broadcast address.
	maxPrefixBits = 30
	// linkLocalBits is the length of the prefix that IPv6 link-local addresses share.
	linkLocalBits = 64
	// maxSubnets bounds the sockets of one link. A SubnetSet has as many bits.
	maxSubnets = 8
)

// An Interface is a network interface with the addresses that a Link serves.
type Interface struct {
	Name  string
	Index int
	// Addrs has this host's address in each IPv4 subnet, the main one first, and
	// then its IPv6 link-local address. Either family may be missing.
	Addrs    []netip.Prefix
	MTU      int
	Wireless bool
	Reason   string // It says why the interface was chosen, in words for a log line.
}

func (i Interface) String() string { return fmt.Sprintf("%s (%s)", i.Name, i.Main()) }

// Main returns the address by which users know the interface, which is an IPv4
// one if it has any.
func (i Interface) Main() netip.Prefix {
	if len(i.Addrs) == 0 {
		return netip.Prefix{}
	}
	return i.Addrs[0]
}

// Contains reports whether an address without a zone is on the link.
func (i Interface) Contains(addr netip.Addr) bool {
	return slices.ContainsFunc(i.Addrs, func(p netip.Prefix) bool { return p.Contains(addr) })
}

// Same reports whether a Link opened on i serves for other as well.
func (i Interface) Same(other Interface) bool {
	return i.Index == other.Index && slices.Equal(i.Addrs, other.Addrs) && i.MTU == other.MTU
}

// IsLoopback reports whether the interface leads only to this host.
func (i Interface) IsLoopback() bool { return i.Main().Addr().IsLoopback() }

func (i Interface) hasIPv4() bool { return i.Main().Addr().Is4() }

// isBroadcast reports whether addr stands for all hosts of one of the subnets.
func (i Interface) isBroadcast(addr netip.Addr) bool {
	everyHost := netip.AddrFrom4([4]byte{255, 255, 255, 255})
	return addr == everyHost || slices.ContainsFunc(i.Addrs, func(p netip.Prefix) bool {
		return p.Addr().Is4() && broadcastAddr(p) == addr
	})
}

// scoped gives an IPv6 address the interface as its zone. That is the index,
// because Go remembers a name's index for a minute after the interface has gone.
func (i Interface) scoped(addr netip.Addr) netip.Addr { return addr.WithZone(strconv.Itoa(i.Index)) }

// broadcastAddr returns the broadcast address of an IPv4 subnet.
func broadcastAddr(subnet netip.Prefix) netip.Addr {
	b := subnet.Addr().As4()
	hostMask := ^uint32(0) >> subnet.Bits()
	binary.BigEndian.PutUint32(b[:], binary.BigEndian.Uint32(b[:])|hostMask)
	return netip.AddrFrom4(b)
}

// servedAddrs picks Interface.Addrs from all the addresses of an interface. It
// keeps their order, except that a self-assigned IPv4 address follows the others.
func servedAddrs(all []netip.Prefix) []netip.Prefix {
	var assigned, selfAssigned, linkLocal []netip.Prefix
	for _, p := range all {
		addr := p.Addr()
		switch {
		case addr.Is6() && addr.IsLinkLocalUnicast() && linkLocal == nil:
			linkLocal = append(linkLocal, netip.PrefixFrom(addr, linkLocalBits))
		case addr.Is6() || p.Bits() > maxPrefixBits:
			// No group can meet there.
		case addr.IsLoopback():
			// Any other address on loopback may be reachable from the real network.
			return []netip.Prefix{p}
		case addr.IsLinkLocalUnicast():
			selfAssigned = append(selfAssigned, p)
		default:
			assigned = append(assigned, p)
		}
	}
	var served []netip.Prefix
	for _, p := range slices.Concat(assigned, selfAssigned) {
		sameSubnet := func(q netip.Prefix) bool { return q.Masked() == p.Masked() }
		if len(served) < maxSubnets && !slices.ContainsFunc(served, sameSubnet) {
			served = append(served, p)
		}
	}
	return append(served, linkLocal...)
}
