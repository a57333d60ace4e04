package path

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

const (
	ms    = time.Millisecond
	us    = time.Microsecond
	sec   = time.Second
	start = clock.Start
)

func expect[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func between(t *testing.T, what string, got, lowest, highest time.Duration) {
	t.Helper()
	if got < lowest || got > highest {
		t.Errorf("%s: got %v, want %v to %v", what, got, lowest, highest)
	}
}

func measured(m wire.Channel) *Channel {
	c := NewChannel(0)
	c.Adopt(m, start)
	return &c
}

func TestAMeasurementIsBoundedAndAges(t *testing.T) {
	c := measured(wire.Channel{Broadcast: time.Hour, Unicast: 1, Delay: time.Hour, Age: time.Hour})
	want := wire.Channel{Broadcast: 65 * ms, Unicast: 10 * us, Delay: 2 * sec, Age: 3 * sec}
	expect(t, "measurement", c.Measurement(start+3*sec), want)
}

func TestALongDelayIsBelievedAfterThreeRepeats(t *testing.T) {
	c := NewChannel(0)
	for _, want := range []bool{true, true, true, false} {
		c.Adopt(wire.Channel{Broadcast: ms, Delay: sec}, start)
		expect(t, "implausible", c.Implausible(), want)
	}
}

func TestFramesThatOutrunTheBeaconMakeItImplausible(t *testing.T) {
	for pace, want := range map[time.Duration]bool{ms: false, ms / 2: true} {
		c := measured(wire.Channel{Broadcast: ms, Delay: 128 * ms})
		c.OnReceipt(start, Receipt{Pace: pace})
		expect(t, pace.String(), c.Implausible(), want)
	}
}

func TestThePaceFollowsAcksBothWays(t *testing.T) {
	for _, truth := range []time.Duration{ms / 4, 6 * ms} {
		c := measured(wire.Channel{Broadcast: 2 * ms})
		for range 8 {
			c.OnReceipt(start, Receipt{Pace: truth})
		}
		between(t, "pace", c.Figures().Pace, truth*19/20, truth*21/20)
	}
}

func TestSlowingDownStopsAtTheDefaultPace(t *testing.T) {
	c := measured(wire.Channel{Broadcast: ms / 2})
	for _, want := range []time.Duration{ms, 2 * ms, 2 * ms} {
		c.SlowDown()
		expect(t, "pace", c.Figures().Pace, want)
	}
}

func TestTheLossRateFollowsWhatIsMissed(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	c := NewChannel(0)
	for _, loss := range []float64{0.05, 0.5, 0} {
		for range 10000 {
			missed := 0
			for rng.Float64() < loss {
				missed++
			}
			c.CountLoss(missed)
		}
		if math.Abs(c.Loss()-loss) > 0.025 {
			t.Errorf("the loss is %v, want %v", c.Loss(), loss)
		}
	}
}

func TestBeaconsOnAnUnmeasuredChannelKeepItsPace(t *testing.T) {
	c := NewChannel(0)
	for range alikeWaits {
		c.OnReceipt(clock.Start, Receipt{Wait: 80 * time.Millisecond, Silence: time.Millisecond})
	}
	if m := c.Measurement(clock.Start); m.Broadcast != defaultPace || m.Delay != 90*time.Millisecond {
		t.Errorf("the group is told of %+v, want the default pace and a delay of 90 ms", m)
	}
}
