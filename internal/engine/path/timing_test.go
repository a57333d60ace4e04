package path

import (
	"testing"
	"time"
)

func TestTheWindowFitsABeaconsQueue(t *testing.T) {
	for _, pace := range []time.Duration{ms / 3, ms, 12 * ms} {
		for _, delay := range []time.Duration{0, 102 * ms, 205 * ms, sec} {
			timing := NewTiming(Figures{Pace: pace, ProbedPace: pace, Delay: delay}, Group{})
			window := timing.Window()
			if window >= 128 || timing.Route().BusyWindow >= 128 || timing.BurstFrames() < 4*window {
				t.Errorf("pace %v, delay %v: a window of %d, a burst of %d", pace, delay, window, timing.BurstFrames())
			}
		}
	}
}

func TestLengthsFollowTheChannelAndTheGroup(t *testing.T) {
	for _, c := range []struct {
		name    string
		figures Figures
		group   Group
		want    [3]int
	}{
		{"radio", Figures{Pace: ms}, Group{}, [3]int{40, 20, 200}},
		{"stream", Figures{Pace: ms}, Group{Streaming: true}, [3]int{40, 20, 100}},
		{"experiment", Figures{Pace: ms}, Group{FixedBurst: 7}, [3]int{40, 20, 7}},
		{"rate cap", Figures{Pace: ms, Ceiling: 2 * ms}, Group{}, [3]int{20, 10, 100}},
		{"cable", Figures{Pace: 10 * us}, Group{}, [3]int{1024, 128, 8192}},
		{"beacons", Figures{Pace: ms, Delay: 256 * ms}, Group{}, [3]int{118, 7, 472}},
	} {
		timing := NewTiming(c.figures, c.group)
		got := [3]int{timing.Window(), timing.AckEvery(), timing.BurstFrames()}
		expect(t, c.name+": window, frames to an ack, burst", got, c.want)
	}
}

func TestALargeGroupSpeaksLessOften(t *testing.T) {
	small := NewTiming(Figures{Pace: ms}, Group{Members: 1, Wishing: 1})
	expect(t, "hellos of two", small.HelloInterval(), 2*sec)
	expect(t, "reports of two", small.ReportInterval(), 150*ms)
	expect(t, "life of a wish", small.WishLifetime(), 3*sec+4*(150+70)*ms)
	large := NewTiming(Figures{Pace: ms}, Group{Members: 999, Wishing: 999})
	expect(t, "hellos of a thousand", large.HelloInterval(), 300*sec)
	expect(t, "300 ms of reports in 5% of the air", large.ReportInterval(), 6*sec)
}
