package flow

import (
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

const (
	// capBurst is how much time's worth of data may leave at once. Timers are too coarse for less.
	capBurst = 4 * time.Millisecond
	// capBatch is how much allowance gathers before the sender wakes to use it.
	capBatch = capBurst / 4
)

// A RateCap keeps data, by all ways together, under the configured rate.
type RateCap struct {
	// rate is in bit/s. Zero means that there is no cap.
	rate float64
	// paid is when all that has been sent will have been paid for.
	paid clock.Moment
}

// NewRateCap returns a cap of so many bit/s, or no cap if the rate is zero.
func NewRateCap(rate float64) RateCap { return RateCap{rate: rate} }

// Time returns how long the cap makes a datagram of so many bytes take.
func (c *RateCap) Time(bytes int) time.Duration {
	if c.rate == 0 {
		return 0
	}
	return time.Duration(float64(bytes) * 8 / c.rate * float64(time.Second))
}

// Allow returns how many of some frames with the given mix may leave now, and
// charges for those.
func (c *RateCap) Allow(now clock.Moment, frames int, mix []wire.Term) int {
	if c.rate == 0 {
		return frames
	}
	c.paid = max(c.paid, now-capBurst)
	if c.paid > now {
		return 0
	}
	bytes := wire.MaxDatagram - wire.MaxMix
	for _, term := range mix {
		bytes += term.Len()
	}
	each := max(c.Time(bytes), 1)
	allowed := min(frames, int((now-c.paid)/each)+1)
	c.paid += time.Duration(allowed) * each
	return allowed
}

// Ready returns when a batch may next leave.
func (c *RateCap) Ready() clock.Moment { return c.paid + capBatch }
