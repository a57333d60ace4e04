package node

import (
	"testing"
	"time"

	"swapcast/internal/config"
	"swapcast/internal/engine"
	"swapcast/wire"
)

func TestDeliveryIsExplained(t *testing.T) {
	type scene struct {
		engine.Status
		config config.Config
	}
	probed := wire.Channel{Broadcast: wire.MaxDatagram * time.Microsecond, Unicast: wire.MaxDatagram * time.Microsecond / 4}
	const cost = "a broadcast costs as much as 4.0 unicasts"
	for _, c := range []struct {
		change        func(*scene)
		delivery, why string
		rate          float64
	}{
		{func(*scene) {}, "broadcast", cost + "; each receiver chooses", 8e6},
		{func(v *scene) { v.Wishes = []engine.WishStatus{{}, {Available: true, Receivers: 6}} }, "broadcast", cost + ", and serves 6", 8e6},
		{func(v *scene) { v.Wishes = []engine.WishStatus{{Unicast: true, Receivers: 2}} }, "unicast", cost + ", and would serve 2", 32e6},
		{
			func(v *scene) { v.Wishes = []engine.WishStatus{{Available: true, Receivers: 6, Pulled: 3}} },
			"broadcast", cost + ", and serves 6; the parts that most of them already have come by unicast", 8e6,
		},
		{func(v *scene) { v.Frames.Unicast = 1 }, "unicast", "peers have mostly asked for it, as " + cost, 32e6},
		{func(v *scene) { v.Channel.Working = wire.Ways(wire.Unicast) }, "unicast", "neither broadcast nor multicast arrives", 32e6},
		{func(v *scene) { v.Channel.Premium = 0 }, "broadcast", "unicast does not arrive", 8e6},
		{func(v *scene) { v.Channel.Measured = false }, "broadcast", "the channel has not been measured yet", 8e6},
		{
			func(v *scene) {
				v.config.Delivery = config.DeliverBroadcast
				v.config.Rate = 1e6
			},
			"broadcast", "the setting 'delivery' allows no other; the setting 'rate' caps the speed", 1e6,
		},
	} {
		var v scene
		v.Channel = engine.ChannelStatus{Channel: probed, Probed: probed, Measured: true, Premium: 4}
		c.change(&v)
		if got := channelOf(v.Status, v.config); got.Delivery != c.delivery || got.Reason != c.why || int(got.Rate+0.5) != int(c.rate) {
			t.Errorf("got %+v, want %s at %v: %s", got, c.delivery, c.rate, c.why)
		}
	}
}
