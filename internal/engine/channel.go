package engine

import (
	"time"

	"swapcast/wire"
)

const (
	// defaultPace, about 6 Mbit/s, serves until the channel has been measured.
	defaultPace = 2 * time.Millisecond
	// Below minPace the CPU sets the speed, and a probe measures only noise.
	minPace = 10 * time.Microsecond
	maxPace = 65 * time.Millisecond
	// fastestRadio is less than any Wi-Fi broadcast takes. Below it, hosts are the limit.
	fastestRadio = 150 * time.Microsecond
	// heldAbove is the delay from which broadcasts are taken to wait for beacons.
	heldAbove = 25 * time.Millisecond
	// unlikelyDelay is more often a queue that a measurement met than a beacon interval.
	unlikelyDelay = 500 * time.Millisecond
	// beaconQueue is how many broadcasts an access point holds for one beacon.
	beaconQueue = 128
	// queueTarget is the backlog that keeps the channel busy between two
	// acknowledgements, and so what a transfer adds to others' latency.
	queueTarget = 40 * time.Millisecond
	// burstTarget makes a burst far longer than the races that it hides.
	burstTarget = 200 * time.Millisecond
)

// channel is what a node believes about the segment. Every time-out, window
// and burst length follows from it.
type channel struct {
	probed   wire.Channel // Age is unused
	probedAt moment       // 0 until a probe has been made or heard of
	awaited  moment       // until then, content waits for the first probe
	hushed   moment       // until then, a probe has the channel to itself
	probes   int          // how many have followed closely on one another
	busyAt   moment       // when data or another probe was last on the air
	pace     time.Duration
	ceiling  time.Duration // the least time between frames that the configured rate allows
	best     recentMin     // of pace
	pulled   recentMin     // the airtime of a frame while pulling
	better   time.Duration // the airtime of a broadcast before it lately grew, or 0
	outpaced bool          // this node's frames arrive faster than a beacon would let them
	loss     float64
	heard    int // frames behind loss, up to lossMemory
}

func newChannel(rate float64) channel {
	c := channel{pace: defaultPace}
	if rate > 0 {
		c.ceiling = time.Duration(wire.MaxDatagram * 8 / rate * float64(time.Second))
	}
	return c
}

// adopt takes the result of a probe that was made at the given moment.
func (c *channel) adopt(m wire.Channel, at moment) {
	m.Broadcast, m.Delay = clamp(m.Broadcast, minPace, maxPace), min(m.Delay, 2*time.Second)
	if m.Unicast > 0 {
		m.Unicast = clamp(m.Unicast, minPace, maxPace)
	}
	if c.probes++; at-c.probedAt > time.Minute || c.probedAt == 0 {
		c.probes = 0
	}
	if _, inUse := c.best.get(at); inUse && m.Broadcast > 2*c.probed.Broadcast {
		c.better = c.probed.Broadcast
	} else if c.probes == 0 || c.probes > 6 {
		c.better = 0
	}
	c.probed, c.probedAt, c.pace = m, at, m.Broadcast
	c.best, c.pulled, c.awaited, c.outpaced = recentMin{}, recentMin{}, 0, false
}

// ready reports whether content may flow. It would spoil the first probe, and
// without that would go by the wrong way.
func (c *channel) ready(now moment) bool { return now >= c.awaited }

// setPace follows the airtime that a sender has measured during a burst.
func (c *channel) setPace(now moment, pace time.Duration) {
	c.pace = clamp(pace, minPace, maxPace)
	c.best.add(now, c.pace)
}

// lossMemory is about how many frames the loss rate is averaged over.
const lossMemory = 2000

// count notes that a frame arrived after missed others did not.
func (c *channel) count(missed int) {
	n := missed + 1
	c.heard = min(c.heard+n, lossMemory)
	c.loss += (float64(missed) - c.loss*float64(n)) / float64(max(c.heard, n, 100))
}

func (c *channel) delay() time.Duration { return c.probed.Delay }

// held reports whether broadcasts wait for a DTIM beacon, or as long.
func (c *channel) held() bool { return c.delay() > heldAbove }

// airtime is how long n full broadcast frames take.
func (c *channel) airtime(n int) time.Duration { return time.Duration(n) * c.limited(c.pace) }

func (c *channel) limited(pace time.Duration) time.Duration {
	return max(pace, c.ceiling, c.delay()/beaconQueue)
}

// smallFrame is the cost of a control frame: mostly contention and preamble,
// but a whole place in the beacon's queue where that is the limit.
func (c *channel) smallFrame() time.Duration {
	if slot := c.delay() / beaconQueue; c.probed.Broadcast < slot {
		return slot
	}
	return max(c.pace*3/10, 20*time.Microsecond)
}

// transit is the longest that a broadcast takes to arrive on a quiet channel.
func (c *channel) transit() time.Duration { return c.delay()*5/4 + 2*time.Millisecond }

// lag is the longest that a broadcast takes from one engine to another during a
// burst, behind the queue and the other end's scheduler.
func (c *channel) lag() time.Duration {
	return max(c.transit(), c.airtime(c.window())) + 30*time.Millisecond
}

// window is how many broadcast frames may be on their way.
func (c *channel) window() int {
	frames := int((queueTarget + c.delay()*5/4) / c.airtime(1))
	if c.airtime(1) < fastestRadio {
		return min(frames, 1024)
	}
	// An access point's queue must also take everyone's reports and claims, and
	// the slower the channel, the more of those it can carry between two beacons.
	return clamp(frames, 16, beaconQueue-clamp(int(c.delay()/c.smallFrame()/16), 10, 24))
}

// ackEvery is how many frames one acknowledgement covers. Behind a beacon each
// frame still unacknowledged is one fewer in the next batch.
func (c *channel) ackEvery() int {
	if c.held() {
		return max(c.window()/16, 4)
	}
	return min(c.window()/2, 128)
}

// burstFrames is the length of a full burst. It outlasts the frames on their
// way, so that the next round is settled in time, and is shorter when a stream
// must not wait behind it.
func (c *channel) burstFrames(streaming bool) int {
	frames := max(int(burstTarget/c.airtime(1)), 4*c.window())
	if streaming {
		frames /= 2
	}
	return min(frames, 8192)
}
