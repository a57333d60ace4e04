package medium

import (
	"maps"
	"slices"
	"testing"
	"time"
)

// These are the times of a full frame on one hop: at 100 Mbit/s as unicast, and at
// 24 Mbit/s to a group.
const (
	unicastHop = 122_880 * time.Nanosecond
	groupHop   = 632 * time.Microsecond
)

// lossless returns a profile without its losses, so that every frame can be counted.
func lossless(name string) Profile {
	p := Profiles[name]
	p.Loss = 0
	return p
}

// sendClass sends group frames from station 0.
func (r *recorder) sendClass(class Class, frames int) *recorder {
	for range frames {
		r.Send(r.now, Frame[int]{To: Everyone, Class: class, Size: full})
	}
	return r
}

// passes sends frames from station 0, and returns how many arrive.
func (r *recorder) passes(class Class, frames int) int {
	r.arrivals = nil
	return len(r.sendClass(class, frames).drain())
}

func TestFilterDropsItsClasses(t *testing.T) {
	for name, want := range map[string][]Class{
		"ap":     {Broadcast, Multicast, MDNS, Neighbour},
		"campus": {Multicast, MDNS, Neighbour},
		"office": {MDNS, Neighbour},
		"closed": {Neighbour},
	} {
		for _, size := range []int{0, full} {
			r := record(lossless(name), 2, 1)
			var passed []Class
			for class := range Neighbour + 1 {
				r.arrivals = nil
				r.Send(r.now, Frame[int]{To: Everyone, Class: class, Size: size})
				arrived := len(r.drain()) == 1
				if arrived {
					passed = append(passed, class)
				}
				if each := r.Profile.GroupTime(class, 2); arrived == (each == Never) {
					t.Errorf("%s: class %d arrived: %v, but takes %v by formula", name, class, arrived, each)
				}
			}
			if !slices.Equal(passed, want) || r.Filtered != 4-len(want) {
				t.Errorf("%s, %d bytes: %v passed and %d were filtered, want %v", name, size, passed, r.Filtered, want)
			}
		}
	}
}

func TestNeighbourFramesAlwaysPass(t *testing.T) {
	r := record(Profile{Broadcast: 24, Unicast: 100, Drop: Of(Neighbour), Limit: 1}, 2, 1)
	if got := r.passes(Neighbour, 50); got != 50 {
		t.Errorf("%d of 50 arrived", got)
	}
}

func TestFilterChangesInMidRun(t *testing.T) {
	r := record(lossless("ap"), 2, 1)
	var got []int
	for _, drop := range []Classes{0, Of(Broadcast), 0} {
		r.Profile.Drop = drop
		got = append(got, r.passes(Broadcast, 5))
	}
	if !slices.Equal(got, []int{5, 0, 5}) {
		t.Errorf("got %v", got)
	}
}

func TestLimitPassesABurstAndThenItsRate(t *testing.T) {
	// In ten seconds a limit passes its burst and then its rate, less the frame that
	// falls due at the very end.
	for limit, want := range map[float64]int{100: 10 + 999, 2: 1 + 19} {
		r := record(Profile{Broadcast: 24, Unicast: 100, Limit: limit}, 2, 1)
		passed := 0
		for at := time.Duration(0); at < 10*time.Second; at += time.Millisecond {
			r.now = at
			passed += r.passes(Multicast, 1)
		}
		if passed != want || r.Filtered != 10_000-want {
			t.Errorf("at %v a second %d passed and %d were filtered, want %d to pass", limit, passed, r.Filtered, want)
		}
	}
}

func TestLimitSparesUnlimitedClasses(t *testing.T) {
	p := lossless("policed")
	p.Unlimited = Of(Multicast)
	r := record(p, 2, 1)
	got := []int{r.passes(Multicast, 50), r.passes(Broadcast, 50), r.passes(Multicast, 50)}
	// The limit passes its burst, and one more in the 12 ms that the broadcasts take to come.
	if !slices.Equal(got, []int{50, 10 + 1, 50}) {
		t.Errorf("got %v", got)
	}
	if p.GroupTime(Broadcast, 2) != 10*time.Millisecond || p.GroupTime(Multicast, 2) != unicastHop+groupHop {
		t.Errorf("by formula, broadcast takes %v and multicast %v", p.GroupTime(Broadcast, 2), p.GroupTime(Multicast, 2))
	}
}

func TestBeaconReleasesFewFrames(t *testing.T) {
	r := record(lossless("trickle"), 2, 1)
	byBeacon := map[int]int{}
	for _, a := range r.send(0, Everyone, 20).drain() {
		byBeacon[int(a.at/usualDTIM)]++
	}
	if !maps.Equal(byBeacon, map[int]int{1: 8, 2: 8, 3: 4}) {
		t.Errorf("got %v", byBeacon)
	}
	if got := r.Profile.BroadcastTime(); got != usualDTIM/8 {
		t.Errorf("broadcasts can follow each other in %v", got)
	}
}

func TestCableTakesNoAir(t *testing.T) {
	for _, c := range []struct {
		from, to int
		want     []arrival
		airtime  time.Duration
	}{
		{0, 1, []arrival{{0, 1, 0}}, 0},
		{0, 2, []arrival{{0, 2, unicastHop}}, unicastHop},
		{2, 0, []arrival{{2, 0, unicastHop}}, unicastHop},
		{0, Everyone, []arrival{{0, 1, 0}, {0, 2, groupHop}}, groupHop},
		{2, Everyone, []arrival{{2, 0, unicastHop}, {2, 1, unicastHop}}, unicastHop + groupHop},
	} {
		r := record(lossless("cabled"), 3, 1)
		// Loss on the air does not reach a station on the cable.
		r.SetLoss(1, 1)
		if got := r.send(c.from, c.to, 1).drain(); !slices.Equal(got, c.want) || r.Airtime != c.airtime {
			t.Errorf("%+v: got %v in %v of air", c, got, r.Airtime)
		}
	}
}

func TestCabledSenderOverflowsTheAccessPoint(t *testing.T) {
	r := record(Profile{Broadcast: 24, Unicast: 100, Cabled: 1}, 2, 1)
	if got := r.passes(Broadcast, 200); got != 128 || r.Overflows != 72 {
		t.Errorf("%d arrived and %d overflowed", got, r.Overflows)
	}
}

func TestConvertSendsEachStationACopy(t *testing.T) {
	p := Profile{Broadcast: 6, Unicast: 100, Loss: 1, DTIM: usualDTIM, Convert: true, NoUnicast: true}
	r := record(p, 3, 1)
	r.Watch = func(f *Frame[int], _ time.Duration, _ bool) {
		if f.To != Everyone {
			t.Errorf("a copy is addressed to %d", f.To)
		}
	}
	want := []arrival{{1, 0, 2 * unicastHop}, {1, 2, 3 * unicastHop}}
	if got := r.send(1, Everyone, 1).drain(); !slices.Equal(got, want) || r.Unicasts != 2 || r.Broadcasts != 0 {
		t.Errorf("got %v and %+v", got, r.Counters)
	}
	if p.GroupTime(Broadcast, 3) != r.Airtime || p.GroupDelivery() != 1 {
		t.Errorf("by formula, it takes %v and %v arrives", p.GroupTime(Broadcast, 3), p.GroupDelivery())
	}
}

func TestNoUnicast(t *testing.T) {
	for _, name := range []string{"flat", "ap", "cabled"} {
		p := lossless(name)
		p.NoUnicast = true
		r := record(p, 2, 1)
		if got := r.send(0, 1, 3).send(0, Everyone, 1).drain(); len(got) != 1 || r.Filtered != 3 || p.UnicastTime() != Never {
			t.Errorf("%s: got %v, with %d filtered", name, got, r.Filtered)
		}
	}
}

func TestPoorLinkSlowsOnlyItsOwnHops(t *testing.T) {
	const poorHop = 50 * unicastHop
	for _, c := range []struct {
		from, to int
		airtime  time.Duration
	}{
		{0, 1, 2 * unicastHop},
		{0, 2, unicastHop + poorHop},
		{2, 0, poorHop + unicastHop},
		{0, Everyone, unicastHop + groupHop},
		{2, Everyone, poorHop + groupHop},
		{0, 9, 2 * unicastHop},
	} {
		r := record(Profiles["ap"], 3, 1)
		r.SetUnicast(2, 2)
		r.send(c.from, c.to, 1).drain()
		if r.Airtime != c.airtime {
			t.Errorf("%+v: got %v", c, r.Airtime)
		}
	}
}
