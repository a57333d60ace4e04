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

// departures remembers the members that were the last to leave a link, which an engine forgets.
type departures struct {
	mu sync.Mutex
	// addrs says where each member has been heard on this link.
	addrs map[wire.NodeID]netip.AddrPort
	// left has the latest first.
	left []Departure
}

// heard notes the address of a member's hello. Users know a host by IPv4 if it has that.
func (d *departures) heard(id wire.NodeID, addr netip.AddrPort) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.addrs == nil {
		d.addrs = map[wire.NodeID]netip.AddrPort{}
	}
	if addr.Addr().Is4() || !d.addrs[id].Addr().Is4() {
		d.addrs[id] = addr
	}
}

// note records that a member has left. One that was never heard on this link has not: it
// is this node that has moved.
func (d *departures) note(id wire.NodeID, name string, at time.Time) {
	d.mu.Lock()
	defer d.mu.Unlock()
	addr, wasHere := d.addrs[id]
	if !wasHere {
		return
	}
	delete(d.addrs, id)
	others := slices.DeleteFunc(d.left, func(earlier Departure) bool { return earlier.Addr == addr })
	d.left = slices.Insert(others, 0, Departure{ID: id, Name: name, Addr: addr, At: at})
	d.left = d.left[:min(len(d.left), maxDepartures)]
}

// forget is for a new link or a new engine.
func (d *departures) forget() {
	d.mu.Lock()
	defer d.mu.Unlock()
	clear(d.addrs)
	d.left = nil
}

func (d *departures) list() []Departure {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.Clone(d.left)
}
