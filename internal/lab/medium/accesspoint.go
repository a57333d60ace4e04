package medium

import "time"

// limitBurst is how much of its allowance the access point's limit lets through at once.
const limitBurst = 100 * time.Millisecond

// The access point's two queues follow those of the stations.
func (m *Medium[T]) unicastQueue() int { return len(m.stations) }
func (m *Medium[T]) groupQueue() int   { return len(m.stations) + 1 }

// relay takes a frame that has reached the access point, by air or by cable.
func (m *Medium[T]) relay(f Frame[T], now time.Duration) {
	if !m.admits(&f, now) {
		return
	}
	f.ready = now
	switch {
	case f.To == Everyone:
		m.relayToGroup(f, now)
	case m.Profile.isCabled(f.To):
		m.hand(f.To, &f, now)
	default:
		m.enqueue(m.unicastQueue(), unicastQueue, f)
	}
}

func (m *Medium[T]) relayToGroup(f Frame[T], now time.Duration) {
	m.handToCabled(&f, now)
	if !m.Profile.Convert {
		f.ready = m.releaseTime(now)
		m.enqueue(m.groupQueue(), broadcastQueue, f)
		return
	}
	for i := range m.stations {
		if i != f.From && !m.Profile.isCabled(i) {
			f.receiver = i
			m.enqueue(m.unicastQueue(), unicastQueue, f)
		}
	}
}

// handToCabled gives a group frame to the stations on the cable, which lose none.
func (m *Medium[T]) handToCabled(f *Frame[T], now time.Duration) {
	for i := 0; i < len(m.stations) && m.Profile.isCabled(i); i++ {
		if i != f.From {
			m.hand(i, f, now)
		}
	}
}

// admits reports whether a frame gets past the filter and the limit, and counts
// it if it does not.
func (m *Medium[T]) admits(f *Frame[T], now time.Duration) bool {
	var admitted bool
	switch {
	case f.To != Everyone:
		admitted = !m.Profile.NoUnicast
	case m.Profile.drops(f.Class):
		admitted = false
	case m.Profile.limits(f.Class):
		admitted = m.spendAllowance(now)
	default:
		admitted = true
	}
	if !admitted {
		m.Filtered++
	}
	return admitted
}

// spendAllowance takes one frame from the limit's token bucket, if it holds one.
func (m *Medium[T]) spendAllowance(now time.Duration) bool {
	interval := m.Profile.limitInterval()
	// The bucket holds at least one frame, or a low limit would pass none.
	depth := max(limitBurst, interval)
	refilledAt := max(m.refilledAt, now) + interval
	if refilledAt-now > depth {
		return false
	}
	m.refilledAt = refilledAt
	return true
}

// releaseTime returns when a group frame that joins the queue now may be sent:
// at the first beacon that has room for it, if the access point holds such frames.
func (m *Medium[T]) releaseTime(now time.Duration) time.Duration {
	dtim := m.Profile.DTIM
	if dtim == 0 {
		return now
	}
	nextBeacon := (now/dtim + 1) * dtim
	held := m.queues[m.groupQueue()]
	release := m.Profile.Release
	if release == 0 || len(held) < release {
		return nextBeacon
	}
	// A frame cannot share a beacon with the one that is a whole release ahead of it.
	return max(nextBeacon, held[len(held)-release].ready+dtim)
}
