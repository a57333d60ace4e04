package driver

import (
	"net/netip"
	"slices"
	"sync"
	"time"

	"swapcast/wire"
)

// maxDepartures bounds the list. The earliest makes room.
const maxDepartures = 8

// A Departure is a member that has said goodbye or fallen silent. It may be back since.
type Departure struct {
	ID   wire.NodeID
	Name string
	Addr netip.AddrPort
	At   time.Time
}

// maxMemberAddrs bounds the addresses that are kept of one member. The earliest makes room.
const maxMemberAddrs = 4

// A register has the addresses of a link's members, and the members that were the last to
// leave it, which an engine forgets.
type register struct {
	mu sync.Mutex
	// subnet is the main one of the link.
	subnet netip.Prefix
	// addrs says where each member has been heard on this link, the latest first.
	addrs map[wire.NodeID][]netip.AddrPort
	// left has the latest first.
	left []Departure
}

// heard notes the address of a member's hello, and reports whether that is new for it.
func (r *register) heard(id wire.NodeID, addr netip.AddrPort) (isNew bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.addrs == nil {
		r.addrs = map[wire.NodeID][]netip.AddrPort{}
	}
	isNew = !slices.Contains(r.addrs[id], addr)
	others := slices.DeleteFunc(r.addrs[id], func(known netip.AddrPort) bool { return known == addr })
	addrs := slices.Insert(others, 0, addr)
	r.addrs[id] = addrs[:min(len(addrs), maxMemberAddrs)]
	return isNew
}

// memberAddrs returns every address at which a member has been heard.
func (r *register) memberAddrs() (all []netip.Addr) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, addrs := range r.addrs {
		for _, addr := range addrs {
			all = append(all, addr.Addr())
		}
	}
	return all
}

// noteLeft records that a member has left. One that was never heard on this link has not: it
// is this node that has moved.
func (r *register) noteLeft(id wire.NodeID, name string, at time.Time) {
	r.mu.Lock()
	defer r.mu.Unlock()
	addrs, wasHere := r.addrs[id]
	if !wasHere {
		return
	}
	delete(r.addrs, id)
	// Users know a host by its IPv4 address, if it has one.
	addr := addrs[max(0, slices.IndexFunc(addrs, func(a netip.AddrPort) bool { return a.Addr().Is4() }))]
	others := slices.DeleteFunc(r.left, func(earlier Departure) bool { return earlier.Addr == addr })
	r.left = slices.Insert(others, 0, Departure{ID: id, Name: name, Addr: addr, At: at})
	r.left = r.left[:min(len(r.left), maxDepartures)]
}

// moveTo takes the main subnet of a new link. One that only has other addresses beside
// that, as when IPv6 comes up, is still on the same network.
func (r *register) moveTo(subnet netip.Prefix) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.subnet != subnet.Masked() {
		r.subnet = subnet.Masked()
		clear(r.addrs)
		r.left = nil
	}
}

// forgetMembers is for a new engine.
func (r *register) forgetMembers() {
	r.mu.Lock()
	defer r.mu.Unlock()
	clear(r.addrs)
}

func (r *register) departures() []Departure {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.left)
}
