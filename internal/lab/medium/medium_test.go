package medium

import (
	"math"
	"slices"
	"testing"
	"time"
)

const full = MaxDatagram + Headers

type arrival struct {
	from, to int
	at       time.Duration
}

// A recorder is a channel that notes what arrives.
type recorder struct {
	*Medium[int]
	arrivals []arrival
	now      time.Duration
}

func record(p Profile, stations int, seed uint64) *recorder {
	r := &recorder{}
	r.Medium = New(p, stations, seed, func(to int, f *Frame[int], at time.Duration) {
		r.arrivals = append(r.arrivals, arrival{f.From, to, at})
	})
	return r
}

func (r *recorder) send(from, to, frames int) *recorder {
	for range frames {
		r.Send(r.now, Frame[int]{From: from, To: to, Size: full})
	}
	return r
}

func (r *recorder) drain() []arrival {
	for next := r.Advance(r.now); next != Idle; next = r.Advance(r.now) {
		r.now = next
	}
	return r.arrivals
}

// A full frame is 12,288 bits on the air.
func TestOneFrame(t *testing.T) {
	const µs = time.Microsecond
	for _, c := range []struct {
		profile          string
		to               int
		airtime, arrives time.Duration
	}{
		{"flat", Everyone, 632 * µs, 632 * µs},
		{"flat", 1, 632 * µs, 632 * µs},
		{"lossy", 1, 702_222, 702_222},
		{"ap", Everyone, 754_880, 754_880},
		{"ap", 1, 245_760, 245_760},
		{"home", Everyone, 2_290_880, (204_800 + 2168) * µs},
		{"home", 1, 245_760, 245_760},
	} {
		p := Profiles[c.profile]
		r := record(p, 2, 1)
		watched := time.Duration(0)
		lastHops := 0
		r.SetLoss(1, 0)
		r.Watch = func(_ *Frame[int], airtime time.Duration, last bool) {
			watched += airtime
			if last {
				lastHops++
			}
		}
		got := r.send(0, c.to, 1).drain()
		formula := p.UnicastTime()
		if c.to == Everyone {
			formula = p.BroadcastTime()
		}
		if !slices.Equal(got, []arrival{{0, 1, c.arrives}}) || r.Airtime != c.airtime || formula != c.airtime || watched != c.airtime || lastHops != 1 {
			t.Errorf("%+v: arrivals %v, airtime %v, by formula %v, watched %v with %d last hops", c, got, r.Airtime, formula, watched, lastHops)
		}
	}
}

func TestStationsTakeTurns(t *testing.T) {
	var order []int
	for _, a := range record(Profiles["flat"], 3, 1).send(0, 2, 3).send(1, 2, 2).drain() {
		order = append(order, a.from)
	}
	if !slices.Equal(order, []int{0, 1, 0, 1, 0}) {
		t.Errorf("got %v", order)
	}
}

func TestQueuesOverflow(t *testing.T) {
	r := record(Profiles["flat"], 2, 1)
	if got := len(r.send(0, 1, 300).drain()); got != 256 || r.Overflows != 44 {
		t.Errorf("at a station %d arrived and %d overflowed", got, r.Overflows)
	}
	r = record(Profile{Broadcast: 54, Unicast: 100, DTIM: time.Second}, 2, 1)
	if got := len(r.send(0, Everyone, 200).drain()); got != 128 || r.Overflows != 72 {
		t.Errorf("for one beacon %d arrived and %d overflowed", got, r.Overflows)
	}
	if got := r.Profile.BroadcastTime(); got != time.Second/128 {
		t.Errorf("broadcasts can follow each other in %v", got)
	}
}

func TestLossComesInRunsAtEachStation(t *testing.T) {
	const frames = 100_000
	r := record(Profiles["lossy"], 4, 1)
	r.SetLoss(2, 0.6)
	r.SetLoss(3, 1)
	var lost, runs [4]float64
	var missedLast [4]bool
	for range frames {
		r.arrivals = nil
		got := r.send(0, Everyone, 1).drain()
		for i := range lost {
			missed := !slices.ContainsFunc(got, func(a arrival) bool { return a.to == i })
			if missed {
				lost[i]++
				if !missedLast[i] {
					runs[i]++
				}
			}
			missedLast[i] = missed
		}
	}
	// Station 0 sends, and does not hear itself.
	for i, want := range []float64{1, 0.1, 0.6, 1} {
		if got := lost[i] / frames; math.Abs(got-want) > 0.01 {
			t.Errorf("station %d lost %.3f, want %.3f", i, got, want)
		}
		if run := lost[i] / runs[i]; want < 1 && math.Abs(run-3) > 0.15 {
			t.Errorf("station %d lost %.2f in a row", i, run)
		}
	}
}

func TestSeedDecidesTheLosses(t *testing.T) {
	play := func(seed uint64) []arrival { return record(Profiles["lossy"], 3, seed).send(0, Everyone, 200).drain() }
	if !slices.Equal(play(1), play(1)) || slices.Equal(play(1), play(2)) {
		t.Error("the same seed must give the same losses, and another seed others")
	}
}

func TestPartition(t *testing.T) {
	r := record(Profiles["flat"], 3, 1)
	r.SetSide(1, 1)
	if got := r.send(0, 1, 1).send(0, Everyone, 1).send(0, 9, 1).drain(); len(got) != 1 || got[0].to != 2 {
		t.Errorf("got %v", got)
	}
}

func TestCommonLossHitsAllStationsTogether(t *testing.T) {
	const frames = 50_000
	r := record(Profile{Broadcast: 24, Common: 0.2}, 4, 1)
	byReceivers := map[int]float64{}
	for range frames {
		byReceivers[r.passes(Broadcast, 1)]++
	}
	if len(byReceivers) != 2 || math.Abs(byReceivers[3]/frames-r.Profile.GroupDelivery()) > 0.01 || byReceivers[0] == 0 {
		t.Errorf("frames by the number of stations that heard them: %v", byReceivers)
	}
}
