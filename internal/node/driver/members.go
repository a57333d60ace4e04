package driver

import (
	"maps"
	"slices"
	"sync"

	"swapcast/internal/link"
	"swapcast/wire"
)

// missesToMove is how many of a member's hellos in a row must miss its subnet before it
// is taken to have left that one. Fewer would happen by ordinary loss.
const missesToMove = 3

// members has the peers that have joined an engine, and so no more than engine.MaxPeers.
//
// It also says where broadcasts go on an interface that has several IPv4 subnets. A hello
// goes to each of them. Any other frame goes only to those in which a member is heard,
// and a member that is in several counts for the first, so one copy is usually enough.
type members struct {
	mu     sync.Mutex
	places map[wire.NodeID]place
	// audience has the subnets of all the places. It is empty while none is known.
	audience link.SubnetSet
}

// A place is the subnet in which broadcasts reach a member.
type place struct {
	subnet link.SubnetSet // It is empty until a broadcast hello has come.
	misses int            // So many hellos in a row have come only in later subnets.
}

func (m *members) add(id wire.NodeID) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.places == nil {
		m.places = map[wire.NodeID]place{}
	}
	m.places[id] = place{}
}

func (m *members) remove(id wire.NodeID) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.places, id)
	m.recount()
}

func (m *members) removeAll() {
	m.mu.Lock()
	defer m.mu.Unlock()
	clear(m.places)
	m.audience = 0
}

// forgetSubnets is for a new link, which numbers its subnets afresh.
func (m *members) forgetSubnets() {
	m.mu.Lock()
	defer m.mu.Unlock()
	for id := range m.places {
		m.places[id] = place{}
	}
	m.audience = 0
}

// heard notes in which subnet a node's hello was broadcast. Only the first copy to
// arrive gets here, since the others are replays.
func (m *members) heard(id wire.NodeID, subnet link.SubnetSet) {
	m.mu.Lock()
	defer m.mu.Unlock()
	before, isMember := m.places[id]
	if !isMember {
		return
	}
	missed := before.subnet != 0 && subnet > before.subnet
	if missed && before.misses+1 < missesToMove {
		m.places[id] = place{subnet: before.subnet, misses: before.misses + 1}
		return
	}
	m.places[id] = place{subnet: subnet}
	if subnet != before.subnet {
		m.recount()
	}
}

// recount works out the audience. The caller holds m.mu.
func (m *members) recount() {
	m.audience = 0
	for _, p := range m.places {
		m.audience |= p.subnet
	}
}

// subnetsFor returns the subnets to which a frame is broadcast.
func (m *members) subnetsFor(f wire.Frame) link.SubnetSet {
	if _, isHello := f.(*wire.Hello); isHello {
		return link.AllSubnets
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.audience
}

func (m *members) has(id wire.NodeID) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	_, isMember := m.places[id]
	return isMember
}

func (m *members) count() int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return len(m.places)
}

// list returns the members in the order of their IDs.
func (m *members) list() []wire.NodeID {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Sorted(maps.Keys(m.places))
}
