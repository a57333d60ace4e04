package bench

import (
	"math"
	"testing"

	"swapcast/internal/lab/medium"
)

// checkFloor compares the floor of sending 16 MiB to eight hosts.
func checkFloor(t *testing.T, profile string, changes Changes, want float64) {
	t.Helper()
	c := plain(profile, "fanout:8", 16)
	work, err := c.work(1)
	if err != nil {
		t.Fatal(err)
	}
	if got := changes.floor(c, work); math.Abs(got-want) > 1e-6 {
		t.Errorf("%s with %v: got %v, want %v", profile, changes, got, want)
	}
}

// datagrams is how many full ones carry 16 MiB.
const datagrams = 16 << 20 / 1472.0

func TestFloorFollowsTheRate(t *testing.T) {
	// A full frame takes this many seconds at 24 Mbit/s, and at 6.
	const (
		fast = 632e-6
		slow = 2168e-6
	)
	checkFloor(t, "flat", Changes{Rates: []RateChange{{6, 0}}}, datagrams*slow)
	checkFloor(t, "flat", Changes{Rates: []RateChange{{6, 3600}}}, datagrams*fast)
	checkFloor(t, "flat", Changes{Rates: []RateChange{{6, 2}}}, 2+(datagrams-2/fast)*slow)
	checkFloor(t, "flat", Changes{Rates: []RateChange{{24, 5}, {6, 2}}}, 5+(datagrams-2/fast-3/slow)*fast)
}

func TestFloorFollowsTheAccessPoint(t *testing.T) {
	// A datagram takes this many seconds to reach all eight, with its share of the losses.
	const (
		byGroup   = 754.88e-6 / 0.95
		byUnicast = 8 * 245.76e-6
	)
	later := func(changes ...LaterChange) Changes { return Changes{Later: changes} }
	drop := func(classes ...medium.Class) Channel { return Channel{Drop: new(medium.Of(classes...))} }

	checkFloor(t, "ap", later(LaterChange{drop(medium.Broadcast), 2}), datagrams*byGroup)
	checkFloor(t, "ap", later(LaterChange{Channel{GroupLimit: new(100.0)}, 2}), 2+(datagrams-2/byGroup)*byUnicast)
	checkFloor(t, "office", later(LaterChange{drop(), 2}), 2+(datagrams-2/byUnicast)*byGroup)
	// Nothing passes between the two changes.
	outage := later(LaterChange{Channel{NoUnicast: new(true)}, 2}, LaterChange{Channel{NoUnicast: new(false)}, 5})
	checkFloor(t, "office", outage, 3+datagrams*byUnicast)
}
