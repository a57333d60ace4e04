package path

import (
	"cmp"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

const (
	// A holder's cost is forgotten minCostLife after its last sample, so that it is tried
	// again. That time doubles whenever it is found poor again, up to maxCostDoublings times.
	minCostLife      = 2 * time.Second
	maxCostDoublings = 5
	// Pullers learn of each other from reports, and until then each takes the whole channel's
	// slowness for its holder's. So a cost settles only after settleLags.
	settleLags = 4

	// The probe may have met a poor link. So the first hopefulHolders that a node could pull
	// from are hoped to be unicastAdvantage times as fast as the group way, if that is a radio's.
	hopefulHolders = 2
)

// A pullCost is what unicast from one holder has cost, where that clearly differs from the probe.
type pullCost struct {
	// tried is set once the holder has been timed at all.
	tried bool
	// previous is the latest sample.
	previous time.Duration

	cost time.Duration
	// The cost has differed from since to last, and counts until it expires.
	since, last, expires clock.Moment
	// relapses counts how often it has begun to.
	relapses int
}

// note takes a sample, and the cost that was expected. It reports whether the two clearly differ.
func (p *pullCost) note(at clock.Moment, airtime, expected time.Duration) (differs bool) {
	best := min(airtime, cmp.Or(p.previous, airtime))
	p.previous = airtime
	if best < costGap*expected && expected < costGap*best {
		p.expires = 0
		return false
	}
	if at >= p.expires {
		p.since = at
		p.relapses++
	}
	p.cost = best
	p.last = at
	p.expires = at + minCostLife<<min(p.relapses-1, maxCostDoublings)
	return true
}

// settled reports whether the cost counts, and has lasted long enough to choose between ways.
func (p *pullCost) settled(now clock.Moment, t *Timing) bool {
	return now < p.expires && p.last-p.since >= settleLags*t.Lag()
}

// NotePull takes the airtime of a unicast frame from a holder, as pulls have just met it.
// Zero says that other traffic has spoiled the sample.
func (c *Channel) NotePull(at clock.Moment, holder *Peer, airtime time.Duration) {
	if !holder.pulls.tried {
		holder.pulls.tried = true
		c.tried++
	}
	if airtime == 0 {
		return
	}
	if at-c.pulledAt > minCostLife {
		c.poorSince = 0
	}
	c.pulled = airtime
	c.pulledAt = at
	expected := max(c.guess(holder), c.ceilingOf(holder))
	if !holder.pulls.note(at, airtime, expected) || holder.pulls.cost < wideGap*expected {
		c.poorSince = 0
		return
	}
	// Until reports have told of them, other pullers make any holder seem poor.
	c.poorSince = cmp.Or(c.poorSince, at)
	c.overrated = c.overrated || at-c.poorSince >= sampleTime+settleLags*c.probed.Delay
}

// guess returns the cost of unicast from a holder that has shown no other, or zero if it is
// not known to work. A plain peer cannot be asked whether it does.
func (c *Channel) guess(holder *Peer) time.Duration {
	if c.probed.Unicast > 0 || holder.Plain() {
		return c.probed.Unicast
	}
	return min(cmp.Or(c.probed.Broadcast, defaultPace)/unicastAdvantage, usualUnicast)
}

// Pullable reports whether unicast from a holder is taken to work.
func (c *Channel) Pullable(holder *Peer) bool {
	return holder.Direct() && !holder.Says().NoPulls && c.guess(holder) > 0
}

// oneHop reports whether a measurement shows no access point and no poor link, because a
// frame takes about the same short time by either way.
func oneHop(m wire.Channel) bool {
	const alikeParts = 5
	return m.Broadcast < defaultPace && (m.Unicast-m.Broadcast).Abs() < m.Broadcast/alikeParts
}

// hope returns the cost of unicast from a holder that has yet to be timed.
func (c *Channel) hope(holder *Peer) time.Duration {
	if c.tried >= hopefulHolders || c.expected(0) < FastestRadio || oneHop(c.probed) {
		return c.guess(holder)
	}
	return min(c.guess(holder), c.expected(0)/unicastAdvantage)
}

// LatestPullCost returns the airtime of a unicast frame from a holder, by the latest signs.
// They are good enough to choose between holders.
func (c *Channel) LatestPullCost(now clock.Moment, holder *Peer) time.Duration {
	cost := c.guess(holder)
	switch {
	case now < holder.pulls.expires:
		cost = holder.pulls.cost
	case !holder.pulls.tried:
		cost = c.hope(holder)
	}
	return max(cost, c.ceilingOf(holder))
}

// MayBeBeaten reports whether a holder costs clearly more than one that has yet to be timed.
func (c *Channel) MayBeBeaten(now clock.Moment, holder *Peer) bool {
	return c.LatestPullCost(now, holder) > costGap*c.hope(holder)
}

// PullCost returns the airtime of a unicast frame from a holder, by signs that have lasted
// long enough to choose between ways. Hopeful is set if a try is worth its cost.
func (c *Channel) PullCost(now clock.Moment, t *Timing, holder *Peer, hopeful bool) time.Duration {
	p := &holder.pulls
	cost := c.guess(holder)
	switch {
	case p.settled(now, t):
		cost = p.cost
	case now < p.expires && p.cost < cost:
		cost = min(cost, max(p.cost, c.expected(0)/unicastAdvantage))
	case hopeful && !p.tried:
		cost = c.hope(holder)
	}
	return max(cost, c.ceilingOf(holder))
}
