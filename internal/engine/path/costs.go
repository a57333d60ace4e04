package path

import (
	"cmp"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

const (
	// What a way delivers replaces the probe's figure if it is costGap times slower or
	// faster. Smaller differences come from other traffic and from busy hosts.
	costGap = 2
	// A difference of wideGap times puts the probe itself in doubt.
	wideGap = 4

	// A sample of a group way spans sampleTime of bursts, and sampleBeacons where frames
	// wait for those. The better of two in a row counts, so one stall decides nothing.
	sampleTime    = 250 * time.Millisecond
	sampleBeacons = 2

	// No frame waits in an access point for longer than longestQueue.
	longestQueue = 10 * time.Second

	// No group way is dear that costs less than dearGroup, which is two frames at 6 Mbit/s.
	dearGroup = 4 * time.Millisecond
)

// Probed returns the latest measurement, without its age.
func (c *Channel) Probed() wire.Channel { return c.probed }

// expected returns the time in which a group way should deliver one frame to this node,
// from a sender with the given ceiling.
func (c *Channel) expected(ceiling time.Duration) time.Duration {
	return c.withLoss(max(cmp.Or(c.probed.Broadcast, defaultPace), ceiling, c.Figures().beaconSlot()))
}

func (c *Channel) withLoss(pace time.Duration) time.Duration {
	return clock.Scale(pace, 1/(1-min(c.loss, MaxLoss)))
}

// GroupCost returns the time in which a group way delivers one frame to this node.
func (c *Channel) GroupCost(way wire.Way) time.Duration { return cmp.Or(c.met[way], c.expected(0)) }

// GroupCostFrom is GroupCost for the bursts of a peer that is audible.
func (c *Channel) GroupCostFrom(p *Peer) time.Duration {
	return max(c.GroupCost(p.Says().Sends), c.withLoss(c.ceilingOf(p)))
}

// ceilingOf returns the least time between a peer's data frames. One that does not say is
// taken to have this node's settings.
func (c *Channel) ceilingOf(p *Peer) time.Duration {
	if p.Plain() {
		return c.ceiling
	}
	return p.says.Ceiling
}

// Preferred returns the working group way that is clearly the cheapest, or else the first.
func (c *Channel) Preferred(working wire.WaySet) (best wire.Way) {
	for _, way := range GroupWays {
		if working.Has(way) && (!working.Has(best) || costGap*c.GroupCost(way) < c.GroupCost(best)) {
			best = way
		}
	}
	return best
}

// Dear reports whether a group way is worth sparing even control frames, because a copy to each
// of so many members takes less air.
func (c *Channel) Dear(way wire.Way, members int) bool {
	copies := time.Duration(members) * cmp.Or(c.probed.Unicast, usualUnicast)
	return c.GroupCost(way) > max(dearGroup, copies)
}

// clogged reports whether a group way holds its frames for so long that probes by it mean nothing.
// A peer may name a way that this version does not know.
func (c *Channel) clogged(way wire.Way) bool {
	return way < wayCount && costGap*c.met[way] >= cloggedPace
}

// Handicap returns how many times slower this node's bursts are than the channel allows,
// if they are clearly so, and otherwise 1.
func (c *Channel) Handicap() float64 {
	own := max(c.ownPace, c.ceiling)
	usual := max(c.probed.Broadcast, c.Figures().beaconSlot(), FastestRadio)
	if !c.Measured() || own < costGap*usual {
		return 1
	}
	return float64(own) / float64(usual)
}

// OnBurstFrame learns from a data frame that came by a group way at the given moment. It reports
// whether that has completed a sample of the spacing.
func (c *Channel) OnBurstFrame(s Scene, at clock.Moment, from *Peer, way wire.Way, d *wire.Data) (spaced bool) {
	c.burstAir += c.GroupCost(way)
	span := max(sampleTime, sampleBeacons*c.probed.Delay)
	if each := c.sampler.add(at, burstOf(from.id, way, d), span); each > 0 {
		c.believe(way, c.verdict(each, c.ceilingOf(from), s.Pullers))
	}
	// A sender's ceiling says nothing of where this node is.
	return c.ceilingOf(from) <= c.probed.Broadcast && c.spacer.add(at, from.id, d.Seq)
}

// BurstAir returns about the air that all the bursts which this node has heard have taken.
func (c *Channel) BurstAir() time.Duration { return c.burstAir }

// OnHello times the copies of a peer's hellos against each other. A group way whose copies come
// later than any beacon explains is clogged, and passes less than is being sent to it.
func (c *Channel) OnHello(at clock.Moment, t *Timing, from *Peer, way wire.Way, h *wire.Hello) {
	if h.Reach == nil {
		return
	}
	from.place(at, t, h.Reach.Spacing)
	mark := &from.unicastHello
	switch {
	case way == wire.Unicast && at-mark.at > longestQueue:
		*mark = helloMark{number: h.Reach.Number, at: at}
	case way == wire.Unicast || at-mark.at > longestQueue:
	case int16(h.Reach.Number-mark.number) > 0:
		*mark = helloMark{}
	case at-mark.at > max(unlikelyDelay, 2*t.Lag()):
		c.believe(way, max(c.met[way], cloggedPace))
		c.awaited = 0
	}
}

// A helloMark is a hello that came by unicast, and that the group way has yet to catch up with.
type helloMark struct {
	number uint16
	at     clock.Moment
}

// believe takes a verdict on a group way. Access points mostly treat those ways alike, so a
// bad one also holds for those that have none of their own.
func (c *Channel) believe(way wire.Way, verdict time.Duration) {
	if verdict > costGap*c.GroupCost(way) {
		for _, other := range GroupWays {
			c.met[other] = cmp.Or(c.met[other], verdict)
		}
	}
	c.met[way] = verdict
}

// verdict returns the cost of a group way that has delivered a frame each so often, or zero
// if the probe explains that. Each puller may have sent a frame between two of the way's.
func (c *Channel) verdict(each, ceiling time.Duration, pullers int) time.Duration {
	each = max(each, c.withLoss(c.Figures().beaconSlot()))
	own := each - time.Duration(pullers)*c.probed.Unicast
	switch {
	case own > max(costGap*c.expected(ceiling), FastestRadio):
		return own
	case costGap*each < c.expected(0):
		return each
	}
	return 0
}

// A burstKey tells one burst from another.
type burstKey struct {
	sender wire.NodeID
	way    wire.Way
	round  uint16
	stage  wire.Stage
}

func burstOf(sender wire.NodeID, way wire.Way, d *wire.Data) burstKey {
	return burstKey{sender: sender, way: way, round: d.Round, stage: d.Stage}
}

// A sampler times the frames that arrive within bursts. Between bursts the senders may
// have had nothing to say.
type sampler struct {
	burst burstKey
	last  clock.Moment
	// So many frames have come in so much time.
	frames int
	time   time.Duration
	// previous is the sample before, or zero.
	previous time.Duration
}

// add counts a frame. If that completes a sample of the given span, it returns the time
// for each frame in the better of the last two samples, and otherwise zero.
func (m *sampler) add(at clock.Moment, burst burstKey, span time.Duration) (each time.Duration) {
	switch {
	case burst.way != m.burst.way:
		*m = sampler{}
	case burst == m.burst:
		m.frames++
		m.time += at - m.last
	}
	m.burst = burst
	m.last = at
	if m.time < span {
		return 0
	}
	sample := m.time / time.Duration(m.frames)
	each = min(sample, m.previous)
	*m = sampler{burst: burst, last: at, previous: sample}
	return each
}
