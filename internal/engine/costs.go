package engine

import "time"

// costs is the airtime of a frame by each way. Unicast is 0 if it is not known to work.
type costs struct{ broadcast, unicast time.Duration }

// probedCosts returns the costs that the group's latest probe found.
func (c *channel) probedCosts() costs {
	return c.costs(c.probed.Broadcast, c.probed.Unicast)
}

// feltCosts returns the costs that transfers have met since, ignoring passing
// stalls. Whichever way is in use seems the dearer, as it shares the air with
// other traffic, so these are a reason to probe again and never to switch.
func (c *channel) feltCosts(now moment) costs {
	broadcast, unicast := c.probed.Broadcast, c.probed.Unicast
	if pace, ok := c.best.get(now); ok && (pace > max(2*c.limited(broadcast), fastestRadio) || 2*pace < broadcast) {
		broadcast = pace
	} else if !ok && c.better > 0 {
		broadcast = c.better // nothing else would show that it has recovered
	}
	// Pullers share the channel unevenly, so only a large gap counts.
	if pace, ok := c.pulled.get(now); ok && pace > 3*max(unicast, c.ceiling) {
		unicast = pace
	}
	return c.costs(broadcast, unicast)
}

func (c *channel) costs(broadcast, unicast time.Duration) costs {
	if unicast > 0 {
		unicast = max(unicast, c.ceiling)
	}
	return costs{c.limited(broadcast), unicast}
}

const sampleLifetime = 3 * time.Second

// recentMin is the least value of the last second of samples. It has no
// value until they span a while, nor long after they stop.
type recentMin struct {
	current, previous time.Duration
	began, last       moment
}

func (m *recentMin) add(now moment, v time.Duration) {
	switch {
	case now-m.last > sampleLifetime:
		*m = recentMin{current: v, began: now}
	case now-m.began > time.Second/2:
		m.previous, m.current, m.began = m.current, v, now
	}
	m.current, m.last = min(m.current, v), now
}

func (m *recentMin) get(now moment) (time.Duration, bool) {
	return min(m.current, m.previous), m.previous > 0 && now-m.last <= sampleLifetime
}
