package node

import (
	"fmt"
	"slices"
	"time"

	"swapcast/internal/config"
	"swapcast/internal/engine"
	"swapcast/wire"
)

// channel says what the network can carry, which way this node's data travels, and why.
func (v view) channel() Channel {
	c := Channel{Delivery: "broadcast", Rate: rateOf(v.Channel.Broadcast)}
	if v.Channel.Measured {
		c.Figures = figuresOf(v.Channel.Probed)
	}
	c.Loss = v.Channel.Loss
	unicast, why := v.delivery()
	c.Reason = why
	if unicast {
		c.Delivery = "unicast"
		c.Rate = c.UnicastRate
	}
	if ceiling := v.config.Rate; ceiling > 0 && ceiling < c.Rate {
		c.Rate = ceiling
		c.Reason += "; the setting 'rate' caps the speed"
	}
	return c
}

// delivery puts into words what the engine has chosen. It decides nothing itself.
func (v view) delivery() (unicast bool, why string) {
	switch {
	case v.config.Delivery == config.DeliverBroadcast:
		return false, "the setting 'delivery' allows no other"
	case !v.Channel.Measured:
		return false, "the channel has not been measured yet"
	case v.Channel.Premium == 0:
		return false, "unicast does not arrive"
	}
	cost := fmt.Sprintf("a broadcast costs as much as %.1f unicasts", v.Channel.Premium)
	if i := slices.IndexFunc(v.Wishes, func(w engine.WishStatus) bool { return w.Unicast }); i >= 0 {
		return true, fmt.Sprintf("%s, and would serve %d", cost, v.Wishes[i].Receivers)
	}
	if i := slices.IndexFunc(v.Wishes, func(w engine.WishStatus) bool { return w.Available }); i >= 0 {
		why = fmt.Sprintf("%s, and serves %d", cost, v.Wishes[i].Receivers)
		if v.Wishes[i].Pulled > 0 {
			why += "; the parts that most of them already have come by unicast"
		}
		return false, why
	}
	if v.Frames.Unicast > v.Frames.Broadcast {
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
