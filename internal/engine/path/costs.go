package path

import (
	"time"

	"swapcast/internal/engine/clock"
)

const (
	// A transfer contradicts a probe if its broadcasts are broadcastGap times
	// slower or faster. Pullers share the channel unevenly, so for unicast only
	// the larger unicastGap counts.
	broadcastGap = 2
	unicastGap   = 3

	// A recentMin looks at two periods of minPeriod, which outlast a passing stall.
	minPeriod = time.Second / 2
	// sampleLifetime is for how long after its last sample a recentMin has a value.
	sampleLifetime = 3 * time.Second
)

// Costs has the airtime of a full frame by each way of delivery.
type Costs struct {
	Broadcast time.Duration
	// Unicast is zero if unicast is not known to work.
	Unicast time.Duration
}

// ProbedCosts returns the costs that the group's latest measurement found.
func (c *Channel) ProbedCosts() Costs { return c.capped(c.probed.Broadcast, c.probed.Unicast) }

// ObservedCosts returns the costs that transfers have met since that measurement,
// where they clearly differ from it. Whichever way is in use seems the dearer, as
// it shares the air with other traffic. So these costs are a reason to measure
// again, and never a reason to switch.
func (c *Channel) ObservedCosts(now clock.Moment) Costs {
	return c.capped(c.observedBroadcast(now), c.observedUnicast(now))
}

func (c *Channel) observedBroadcast(now clock.Moment) time.Duration {
	probed := c.probed.Broadcast
	pace, inUse := c.bestBroadcast.get(now)
	slower := pace > max(broadcastGap*c.Figures().limit(probed), FastestRadio)
	faster := broadcastGap*pace < probed
	switch {
	case inUse && (slower || faster):
		return pace
	case !inUse && c.formerPace > 0:
		// While nobody broadcasts, nothing else would show that it has recovered.
		return c.formerPace
	}
	return probed
}

func (c *Channel) observedUnicast(now clock.Moment) time.Duration {
	pace, inUse := c.bestUnicast.get(now)
	if inUse && pace > unicastGap*max(c.probed.Unicast, c.ceiling) {
		return pace
	}
	return c.probed.Unicast
}

// capped raises airtimes to what the rate cap and the beacon's queue allow.
func (c *Channel) capped(broadcast, unicast time.Duration) Costs {
	costs := Costs{Broadcast: c.Figures().limit(broadcast)}
	if unicast > 0 {
		costs.Unicast = max(unicast, c.ceiling)
	}
	return costs
}

// A recentMin is the least of the last second's samples. It has no value until
// they span a period, nor long after they stop.
type recentMin struct {
	current, previous time.Duration
	// began is when the current period did, and last is the time of the latest sample.
	began, last clock.Moment
}

func (m *recentMin) add(now clock.Moment, sample time.Duration) {
	switch {
	case now-m.last > sampleLifetime:
		*m = recentMin{current: sample, began: now}
	case now-m.began > minPeriod:
		*m = recentMin{current: sample, previous: m.current, began: now}
	}
	m.current = min(m.current, sample)
	m.last = now
}

func (m *recentMin) get(now clock.Moment) (least time.Duration, ok bool) {
	return min(m.current, m.previous), m.previous > 0 && now-m.last <= sampleLifetime
}
