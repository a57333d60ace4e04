package wire

import (
	"net/netip"
	"time"
)

// MaxIntroductions is how many nodes one hello may introduce.
const MaxIntroductions = 32

// Reach is the part of a hello that says how its sender hears and is heard. A node
// whose hellos lack it has only broadcast and unicast.
type Reach struct {
	// Calling asks the nodes that the hello names to answer by every way.
	Calling bool
	// Barters says that the sender sends content only in trade.
	Barters bool
	// NoPulls says that the sender neither makes nor answers pulls.
	NoPulls bool

	// Number counts the sender's hellos. The copies of one have the same number.
	Number uint16
	// Copies has the ways by which this hello was sent. A copy
	// that does not arrive counts against its way. By unicast it went to each node that it names.
	Copies WaySet
	// Hears has the ways that, as far as the sender knows, bring it frames.
	Hears WaySet
	// Sends is the group way by which its bursts go.
	Sends Way
	// Prefers is the group way that has served it best.
	Prefers Way
	// Netmask is the length of its IPv4 subnet's prefix, or 0 if it has no such subnet.
	Netmask uint8

	// Spacing is the time between group frames that were sent back to back, as they
	// last arrived at the sender, or 0 if it has not timed any.
	Spacing time.Duration
	// Ceiling is the least time between two of its data frames that its settings allow.
	Ceiling time.Duration

	// Circle is the sum of the short IDs of the sender and of the peers that have
	// named it. Nodes with the same sum have nobody to introduce to each other.
	Circle        uint32
	Introductions []Introduction

	// Misses is set only in a hello that goes to one node. It has the group ways by which
	// that node's frames do not reach the sender.
	Misses WaySet
}

// An Introduction says where another node of the group takes unicast.
type Introduction struct {
	// Node is the node's short ID.
	Node uint32
	Addr netip.AddrPort
}

func (p *Reach) append(b []byte) []byte {
	b = append(b, flags(p.Calling, p.Barters, p.NoPulls))
	b = be.AppendUint16(b, p.Number)
	b = append(b, byte(p.Copies), byte(p.Hears), byte(p.Sends), byte(p.Prefers), p.Netmask, byte(p.Misses))
	b = appendDuration(b, p.Spacing)
	b = appendDuration(b, p.Ceiling)
	b = be.AppendUint32(b, p.Circle)
	b = appendVarint(b, len(p.Introductions))
	for _, in := range p.Introductions {
		b = be.AppendUint32(b, in.Node)
		b = appendText(b, string(in.Addr.Addr().AsSlice()))
		b = be.AppendUint16(b, in.Addr.Port())
	}
	return b
}

func (p *Reach) parse(r *reader) {
	r.flags(&p.Calling, &p.Barters, &p.NoPulls)
	p.Number = r.u16()
	p.Copies = WaySet(r.u8())
	p.Hears = WaySet(r.u8())
	p.Sends = Way(r.u8())
	p.Prefers = Way(r.u8())
	p.Netmask = r.u8()
	p.Misses = WaySet(r.u8())
	p.Spacing = r.duration()
	p.Ceiling = r.duration()
	p.Circle = r.u32()
	for range r.varint(MaxIntroductions) {
		node := r.u32()
		addr, valid := netip.AddrFromSlice([]byte(r.text()))
		r.require(valid)
		port := r.u16()
		p.Introductions = append(p.Introductions, Introduction{Node: node, Addr: netip.AddrPortFrom(addr, port)})
	}
}

// reach reads the Reach at the end of a hello. The first version of the format let any
// bytes follow there, so those that are no Reach are skipped, and do not spoil the hello.
func (r *reader) reach() *Reach {
	tail := reader{rest: r.rest}
	reach := new(Reach)
	tail.entry(reach.parse)
	if tail.failed {
		return nil
	}
	return reach
}
