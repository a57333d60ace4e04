package wire

import (
	"flag"
	"net/netip"
	"reflect"
	"testing"
	"time"
)

// These fixtures have a flag of their own, so that writing them leaves the released ones alone.
var updateWays = flag.Bool("update-ways", false, "rewrite the fixtures of the ways; only before they are released")

// waySamples returns frames with what the ways have added to version 1. Each flag of a
// Reach is set in another combination of them, so that no two can change places unnoticed.
func waySamples() []Frame {
	return []Frame{
		&Hello{Name: "pi-1", Digest: 0xd1d2d3d4, Greets: []uint32{1}, Asks: []uint32{3}, Reach: &Reach{
			Calling: true, NoPulls: true,
			Number: 0x0a0b, Copies: Ways(Broadcast, Unicast), Hears: Ways(Multicast4, Multicast6, Unicast),
			Sends: Multicast4, Prefers: Multicast6, Netmask: 24, Misses: Ways(Multicast6),
			Spacing: 600 * time.Microsecond, Ceiling: 11 * time.Millisecond, Circle: 0xc1c2c3c4,
			Introductions: []Introduction{
				{Node: 0x15161718, Addr: netip.MustParseAddrPort("192.0.2.7:7374")},
				{Node: 0x25262728, Addr: netip.MustParseAddrPort("[fe80::7]:7375")},
			},
		}},
		&Hello{Name: "pi-1", Reach: &Reach{Barters: true, NoPulls: true}},
		&Report{Digest: 0xd1d2d3d4, Loss: 13, Number: 0x0c0d, Holdings: []Holding{{Share: 0xa1a2a3a4, First: 200, Runs: []uint32{100, 40}}}},
		&Trial{Train: 0x0e0f, Left: 23, Target: 0x15161718},
	}
}

// Every later release must read these datagrams, one on each line in hex.
func TestFixturesOfTheWays(t *testing.T) {
	checkFixtures(t, "ways", *updateWays, waySamples(), func(t *testing.T, b []byte, want Frame) {
		t.Helper()
		got, err := Parse(b, nil)
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("parsed %+v, error %v\n got %x\nwant %x", got, err, b, Append(nil, want))
		}
	})
}
