package engine

import (
	"time"

	"swapcast/wire"
)

// throttle keeps data, by broadcast and unicast together, under the configured rate.
type throttle struct {
	rate float64 // bit/s, or 0
	free moment  // when all that was sent has been paid for
}

// throttleSlack is how much may leave at once. Timers are too coarse for less.
const throttleSlack = 4 * time.Millisecond

// allow returns how many of n frames with the given mix may leave now, and charges them.
func (t *throttle) allow(now moment, n int, mix []wire.Term) int {
	if t.rate == 0 {
		return n
	}
	bytes := wire.MaxDatagram - wire.MaxMix
	for _, term := range mix {
		bytes += term.Len()
	}
	each := max(time.Duration(float64(bytes)*8/t.rate*float64(time.Second)), 1)
	if t.free = max(t.free, now-throttleSlack); t.free > now {
		return 0
	}
	n = min(n, int((now-t.free)/each)+1)
	t.free += time.Duration(n) * each
	return n
}

// ready is when a batch may next leave.
func (t *throttle) ready() moment { return t.free + throttleSlack/4 }
