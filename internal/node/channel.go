package node

import (
	"fmt"
	"slices"
	"time"

	"swapcast/internal/config"
	"swapcast/internal/engine"
	"swapcast/wire"
)

// channelOf says what an engine's network can carry, which way its data travels, and why.
func channelOf(e engine.Status, settings config.Config) Channel {
	c := Channel{Delivery: "broadcast", Way: wayOf(e.Channel.Way), Rate: rateOf(e.Channel.Broadcast)}
	if e.Channel.Measured {
		c.Figures = figuresOf(e.Channel.Probed)
	}
	c.Loss = e.Channel.Loss
	unicast, why := delivery(e, settings.Delivery)
	c.Reason = why
	if unicast {
		c.Delivery = "unicast"
		c.Way = Unicast
		c.Rate = c.UnicastRate
	}
	if ceiling := settings.Rate; ceiling > 0 && ceiling < c.Rate {
		c.Rate = ceiling
		c.Reason += "; the setting 'rate' caps the speed"
	}
	return c
}

// delivery puts into words what the engine has chosen. It decides nothing itself.
func delivery(e engine.Status, allowed config.Delivery) (unicast bool, why string) {
	switch {
	case allowed == config.DeliverBroadcast:
		return false, "the setting 'delivery' allows no other"
	case e.Channel.Working == wire.Ways(wire.Unicast):
		return true, "neither broadcast nor multicast arrives"
	case !e.Channel.Measured:
		return false, "the channel has not been measured yet"
	case e.Channel.Premium == 0:
		return false, "unicast does not arrive"
	}
	cost := fmt.Sprintf("a broadcast costs as much as %.1f unicasts", e.Channel.Premium)
	if i := slices.IndexFunc(e.Wishes, func(w engine.WishStatus) bool { return w.Unicast }); i >= 0 {
		return true, fmt.Sprintf("%s, and would serve %d", cost, e.Wishes[i].Receivers)
	}
	if i := slices.IndexFunc(e.Wishes, func(w engine.WishStatus) bool { return w.Available }); i >= 0 {
		why = fmt.Sprintf("%s, and serves %d", cost, e.Wishes[i].Receivers)
		if e.Wishes[i].Pulled > 0 {
			why += "; the parts that most of them already have come by unicast"
		}
		return false, why
	}
	if e.Frames.Unicast > e.Frames.Broadcast {
		return true, "peers have mostly asked for it, as " + cost
	}
	return false, cost + "; each receiver chooses"
}

func figuresOf(c wire.Channel) Figures {
	return Figures{BroadcastRate: rateOf(c.Broadcast), UnicastRate: rateOf(c.Unicast), Delay: c.Delay.Seconds()}
}

// rateOf turns the airtime of a full frame into bit/s.
func rateOf(airtime time.Duration) float64 {
	if airtime <= 0 {
		return 0
	}
	return 8 * wire.MaxDatagram / airtime.Seconds()
}
