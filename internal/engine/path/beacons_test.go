package path

import (
	"testing"
	"time"

	"swapcast/wire"
)

func TestFourAlikeWaitsOnASilentChannelShowBeacons(t *testing.T) {
	for _, c := range []struct {
		name                 string
		known, silence, want time.Duration
		waits                []time.Duration
	}{
		{"four alike", 0, ms, 90 * ms, []time.Duration{82, 78, 84, 80}},
		{"only three", 0, ms, 0, []time.Duration{80, 80, 80}},
		{"stalls", 0, ms, 0, []time.Duration{80, 80, 200, 80, 80}},
		{"a queue", 0, 0, 0, []time.Duration{80, 80, 80, 80}},
		{"known beacons", 100 * ms, ms, 100 * ms, []time.Duration{80, 80, 80, 80}},
	} {
		channel := measured(wire.Channel{Broadcast: ms, Delay: c.known})
		for _, wait := range c.waits {
			channel.OnReceipt(start, Receipt{Wait: wait * ms, Silence: c.silence})
		}
		expect(t, c.name, channel.Figures().Delay, c.want)
	}
}
