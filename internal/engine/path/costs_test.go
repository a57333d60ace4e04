package path

import (
	"testing"
	"time"

	"swapcast/wire"
)

func TestCostsAreNoLessThanTheCapAndTheBeaconAllow(t *testing.T) {
	c := NewChannel(ms)
	c.Adopt(wire.Channel{Broadcast: ms / 2, Unicast: ms / 10, Delay: 256 * ms}, start)
	expect(t, "costs", c.ProbedCosts(), Costs{2 * ms, ms})
}

func TestOnlyAClearAndLastingDifferenceContradictsAProbe(t *testing.T) {
	probed := Costs{2 * ms, ms}
	for _, c := range []struct {
		name      string
		met, want Costs
		lasts     time.Duration
	}{
		{"a little slower", Costs{4 * ms, 3 * ms}, probed, sec},
		{"much slower", Costs{5 * ms, 4 * ms}, Costs{5 * ms, 4 * ms}, sec},
		{"much faster", Costs{ms / 2, ms / 9}, Costs{ms / 2, ms}, sec},
		{"a stall", Costs{9 * ms, 9 * ms}, probed, 400 * ms},
	} {
		channel := measured(wire.Channel{Broadcast: 2 * ms, Unicast: ms})
		for now := start; now <= start+c.lasts; now += 100 * ms {
			channel.SetPace(now, c.met.Broadcast)
			channel.NotePull(now, c.met.Unicast)
		}
		expect(t, c.name, channel.ObservedCosts(start+sec), c.want)
		expect(t, c.name+", long after", channel.ObservedCosts(start+5*sec), probed)
	}
}

func TestABroadcastThatSlowedIsHopedToRecoverForSixMeasurements(t *testing.T) {
	c := measured(wire.Channel{Broadcast: ms})
	c.SetPace(start, 9*ms)
	c.SetPace(start+sec, 9*ms)
	for _, want := range []time.Duration{1, 1, 1, 1, 1, 1, 9} {
		c.Adopt(wire.Channel{Broadcast: 9 * ms}, start+sec)
		expect(t, "cost", c.ObservedCosts(start+sec).Broadcast, want*ms)
	}
}
