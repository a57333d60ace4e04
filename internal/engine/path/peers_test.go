package path

import (
	"net/netip"
	"testing"
	"time"

	"swapcast/wire"
)

func TestAFullTableOffersItsOldestStranger(t *testing.T) {
	var table Peers
	for id := range wire.NodeID(1024) {
		expect(t, "full", table.Full(), false)
		table.Add(id + 1)
	}
	expect(t, "full at 1024", table.Full(), true)
	expect(t, "news", table.Admit(table.Get(1)), true)
	expect(t, "news again", table.Admit(table.Get(1)), false)
	expect(t, "oldest stranger", table.Unproven().ID(), 2)
	table.Remove(table.Get(2))
	expect(t, "removed peer", table.Get(2), nil)
	expect(t, "full after a removal", table.Full(), false)
	for _, p := range table.All() {
		table.Admit(p)
	}
	expect(t, "stranger among members", table.Unproven(), nil)
	table.Remove(table.Get(1))
	expect(t, "members", table.Members(), 1022)
}

func TestGapsAreCountedAcrossTheWrap(t *testing.T) {
	var p Peer
	for _, c := range []struct {
		name    string
		after   time.Duration
		seq     uint16
		gap     Gap
		inOrder bool
	}{
		{"the first", 0, 65533, Gap{}, true},
		{"the next", 0, 65534, Gap{0, true}, true},
		{"across the wrap", 0, 2, Gap{3, true}, true},
		{"a repeat", 0, 2, Gap{}, false},
		{"overtaken", 0, 65535, Gap{}, false},
		{"an absence", 0, 9000, Gap{wire.MaxSymbols, true}, true},
		{"after a pause", 2 * sec, 5, Gap{}, true},
	} {
		gap, inOrder := p.Follow(start+c.after, c.seq, sec)
		expect(t, c.name, gap, c.gap)
		expect(t, c.name, inOrder, c.inOrder)
	}
}

func TestAPeerIsGoneAfterSevenHellosAndTwoLags(t *testing.T) {
	var table Peers
	table.Add(1).Hear(start, netip.AddrPort{})
	timing := NewTiming(Figures{Pace: ms}, Group{})
	expect(t, "gone at the limit", len(table.Gone(start+14140*ms, timing)), 0)
	expect(t, "gone after it", len(table.Gone(start+14141*ms, timing)), 1)
}

func TestAPeerIsAvoidedOnlyForAWhile(t *testing.T) {
	var table Peers
	p := table.Add(1)
	table.Avoid(1, start+sec)
	table.Avoid(2, start+time.Hour)
	expect(t, "before", p.Avoided(start), true)
	expect(t, "after", p.Avoided(start+sec), false)
}
