// Package path keeps what is known about each way to each peer.
//
// [Peers] has each peer's addresses, whether it hears this node, and what it loses.
// [Ways] knows which ways work at all, and to whom. [Channel] has what a frame costs by
// each, from which follows the [Timing] that the other parts take their intervals from.
//
// A [Prober] makes the first guess at those costs. After that, what a way really
// delivers to this node corrects the guess, and [Trials] try the ways that are not in use.
//
// In the names of costs and paces, broadcast stands for whichever group way is in use.
package path

import (
	"cmp"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

const (
	// defaultPace, about 6 Mbit/s, serves until the channel has been measured.
	defaultPace = 2 * time.Millisecond
	// usualUnicast, 100 Mbit/s on each of two hops, serves likewise for unicast.
	usualUnicast = 250 * time.Microsecond
	// Below minPace the CPU sets the speed, and a probe measures only noise.
	minPace = 10 * time.Microsecond
	// maxPace is the most that a data frame can state.
	maxPace = 65 * time.Millisecond
	// maxDelay bounds what a peer can claim, and is far above any beacon interval.
	maxDelay = 2 * time.Second
	// unlikelyDelay is more often a queue that a measurement met than a beacon
	// interval. It is believed once unlikelyRepeats further probes have found it.
	unlikelyDelay   = 500 * time.Millisecond
	unlikelyRepeats = 3
	// A pace below outpacedThirds of what the beacon's queue allows disproves the
	// delay. The last third is left for the noise in the sample.
	outpacedThirds = 2

	// Measurements that lie within seriesGap of each other form one series.
	seriesGap = time.Minute

	// The loss rate is averaged over about lossMemory frames, and at first over
	// minLossSample, so that one early run of losses does not decide it.
	lossMemory    = 2000
	minLossSample = 100
	// MaxLoss bounds any loss rate that is used, since plans divide by what is left.
	MaxLoss = 0.9
)

// A Channel is what a node believes about the segment as a whole.
type Channel struct {
	// probed is the latest measurement. Its Age is unused.
	probed wire.Channel
	// probedAt is zero until a measurement has been made or heard of.
	probedAt clock.Moment
	// repeats counts the measurements of the current series, after its first.
	repeats int
	// awaited is until when content waits for the first measurement.
	awaited clock.Moment

	pace    time.Duration
	ceiling time.Duration
	// ownPace is the same for this node's own bursts, or zero.
	ownPace time.Duration
	// outpaced is set if this node's frames arrive faster than a beacon would let them.
	outpaced bool
	beacons  beaconDetector

	// met has what each group way has cost since the probe, where that clearly differs.
	met     [wayCount]time.Duration
	sampler sampler
	spacer  spacer
	// burstAir is about the air that all the bursts which this node has heard have taken.
	burstAir time.Duration
	// tried counts the holders whose unicast this node has timed.
	tried int
	// pulled is the latest cost of a pull, from whichever holder, and pulledAt its time.
	pulled   time.Duration
	pulledAt clock.Moment
	// poorSince is since when all pulls have cost far more than the probe found, or zero.
	poorSince clock.Moment
	// overrated is set once that has lasted, so that the probe may be at fault.
	overrated bool

	loss float64
	// lossSample counts the frames behind loss, up to lossMemory.
	lossSample int
}

// NewChannel returns a channel that has yet to be measured. The ceiling is the
// least time between frames that the configured rate allows.
func NewChannel(ceiling time.Duration) Channel { return Channel{pace: defaultPace, ceiling: ceiling} }

// Figures returns what the protocol's timing follows from.
func (c *Channel) Figures() Figures {
	return Figures{Pace: c.pace, ProbedPace: c.probed.Broadcast, Delay: c.probed.Delay, Ceiling: c.ceiling}
}

// Measured reports whether the figures come from a measurement.
func (c *Channel) Measured() bool { return c.probedAt != 0 }

// Measurement returns the latest measurement with its age, or the zero value.
func (c *Channel) Measurement(now clock.Moment) wire.Channel {
	m := c.probed
	if c.Measured() {
		m.Age = now - c.probedAt
	}
	return m
}

// Adopt takes the result of a measurement that was made at the given moment.
func (c *Channel) Adopt(m wire.Channel, at clock.Moment) {
	m.Age = 0
	m.Broadcast = clock.Clamp(m.Broadcast, minPace, maxPace)
	m.Delay = min(m.Delay, maxDelay)
	if m.Unicast > 0 {
		m.Unicast = clock.Clamp(m.Unicast, minPace, maxPace)
	}
	if c.pulledAt != 0 && at-c.pulledAt < minCostLife && wideGap*c.pulled < m.Unicast {
		// The prober has a far poorer link than this node.
		m.Unicast = max(c.pulled, minPace)
	}

	c.repeats++
	if !c.Measured() || at-c.probedAt > seriesGap {
		c.repeats = 0
	}

	// A hello that has waited in a long queue makes an old measurement look new.
	if m != c.probed {
		c.ownPace = 0
		clear(c.met[:])
	}
	c.probed = m
	c.probedAt = at
	c.pace = m.Broadcast
	c.awaited = 0
	c.outpaced = false
	c.overrated = false
	c.poorSince = 0
}

// ReadyAt returns from when content may flow. Before that it would spoil the
// first measurement, and would go by the wrong way for want of one.
func (c *Channel) ReadyAt() clock.Moment { return c.awaited }

// Implausible reports whether the measurement is probably wrong.
func (c *Channel) Implausible() bool {
	return c.outpaced || c.overrated || c.probed.Delay > unlikelyDelay && c.repeats < unlikelyRepeats
}

// SetPace follows the airtime that the sender of a burst has measured. Zero says
// that the sender stated none.
func (c *Channel) SetPace(pace time.Duration) {
	if pace != 0 {
		c.pace = clock.Clamp(pace, minPace, maxPace)
	}
}

// A Receipt is what an acknowledgement shows about this node's own broadcasts.
type Receipt struct {
	// Wait is how long the acknowledged frame took to arrive.
	Wait time.Duration
	// Silence is for how long the channel had been quiet before that frame.
	Silence time.Duration
	// Pace is the time per frame, if the receipt completes a sample, or else zero.
	Pace time.Duration
}

// OnReceipt learns from an acknowledgement. It reports whether broadcasts have
// begun to wait for beacons, which outdates any sample of the pace.
func (c *Channel) OnReceipt(at clock.Moment, r Receipt) (nowBuffered bool) {
	if interval, found := c.beacons.observe(r, c.probed.Delay); found {
		m := c.probed
		m.Broadcast = cmp.Or(m.Broadcast, c.pace)
		m.Delay = interval
		c.Adopt(m, at)
		return true
	}
	if r.Pace > 0 {
		c.SetPace((c.pace + r.Pace) / 2)
		c.ownPace = c.pace
		f := c.Figures()
		c.outpaced = f.Buffered() && r.Pace < f.beaconSlot()*outpacedThirds/3
	}
	return false
}

// SlowDown halves the rate, unless that is already as low as the default. It is
// for a sender whose queues may be too long for any answer to get through.
func (c *Channel) SlowDown() {
	if c.pace < defaultPace {
		c.pace *= 2
	}
}

// Loss returns the share of broadcasts that this node misses.
func (c *Channel) Loss() float64 { return c.loss }

// CountLoss notes that a broadcast arrived after so many others did not.
func (c *Channel) CountLoss(missed int) {
	frames := missed + 1
	c.lossSample = min(c.lossSample+frames, lossMemory)
	surprise := float64(missed) - c.loss*float64(frames)
	c.loss += surprise / float64(max(c.lossSample, frames, minLossSample))
}
