package engine

import (
	"slices"
	"time"

	"swapcast/wire"
)

const (
	// probeLifetime is the age at which an idle group measures its channel again.
	probeLifetime = 5 * time.Minute
	// probeGrace is how long a first transfer waits for the first measurement.
	probeGrace = 3 * time.Second
	// hushTime is the longest that one probe keeps the other nodes quiet.
	hushTime = 600 * time.Millisecond
)

// prober decides when to measure the channel. The node with the lowest ID does
// it for the group, and hellos spread the result. Any other frame would spoil the
// timing, so all keep quiet from a probe until its sender speaks again.
type prober struct {
	survey
	greeter *greeter
	echo    echoer

	due      moment // of the next measurement
	doubted  bool   // it is worth halting a transfer for
	metAt    moment // when there was first a peer to answer
	hushedBy *peer
}

// onFrame notes any frame of p's but a probe.
func (m *prober) onFrame(now moment, p *peer, f wire.Frame) {
	if p != m.target {
		m.chatterAt = now
	}
	h, ok := f.(*wire.Hello)
	concluded := ok && h.Channel.Broadcast > 0 && now-h.Channel.Age > m.channel.hushed-hushTime
	if p == m.hushedBy || concluded && m.target == nil {
		m.channel.hushed, m.hushedBy = 0, nil
	}
}

// onPeer schedules the first measurement once there is a peer to answer.
func (m *prober) onPeer(now moment) {
	if m.due == never {
		m.metAt = now
		if m.schedule(now); m.channel.probedAt == 0 {
			m.channel.awaited = now + probeGrace
		}
	}
}

func (m *prober) schedule(now moment) {
	m.doubted, m.due = false, max(now, m.channel.probedAt+probeLifetime)+20*time.Millisecond
	if m.outranked() {
		m.due += 1500*time.Millisecond + m.within(m.helloInterval())
	}
}

func (m *prober) outranked() bool {
	return slices.ContainsFunc(m.peers.all, func(p *peer) bool { return p.id < m.ID })
}

// onData notes that the channel is in use. If the others have stopped waiting for
// a result, this node has missed it, and its hello will ask.
func (m *prober) onData(now moment) {
	if m.channel.busyAt = now; !m.channel.ready(now) {
		m.channel.awaited = 0
		m.greeter.soon(now)
	}
}

// doubt asks for a measurement soon, since the last one seems wrong in a way
// that matters. The more often that has happened, the later.
func (m *prober) doubt(now moment) {
	if m.target == nil && !m.doubted && now-m.channel.probedAt > time.Second<<min(m.channel.probes, 5) {
		m.doubted, m.due = true, now+m.within(m.spread(len(m.peers.all), 0.01)+2*m.channel.transit())
	}
}

// force measures now, whatever is known.
func (m *prober) force(now moment) {
	if m.target != nil {
		return
	}
	m.due, m.hushedBy = now, nil
	if m.begin(now, m.inUse(now)); m.target == nil {
		m.due = never // until there is a peer
	}
}

// onHello takes a peer's result if it is newer than the one here.
func (m *prober) onHello(now moment, c wire.Channel) {
	known := m.channel.probed
	if c.Broadcast == 0 && now-m.channel.probedAt > m.channel.lag() && known.Broadcast > 0 && m.rng.IntN(len(m.peers.all)) < 4 {
		m.greeter.soon(now) // a few answers are enough
	}
	// Each retelling makes a result look newer by the hello's time in transit.
	at := now - c.Age - m.channel.lag()
	if c.Age = known.Age; c.Broadcast > 0 && at > m.channel.probedAt && (c != known || at > m.channel.probedAt+time.Second) {
		if m.channel.probedAt == 0 {
			m.target = nil
		}
		m.channel.adopt(c, at)
		m.schedule(now)
	}
}

func (m *prober) onProbe(now, at moment, p *peer, probe *wire.Probe) {
	if probe.Target == m.ID.Short() {
		m.echo.onProbe(m.world, now, at, p, probe)
	}
	// A group that starts together probes before all have met. Later, a probe
	// from a stranger may be a recording, which must not silence anyone.
	if !p.confirmed && now > firstMoment+probeGrace {
		return
	}
	if m.channel.busyAt = now; p.id < m.ID {
		m.target = nil
	}
	if m.target == nil {
		m.channel.hushed, m.hushedBy = now+hushTime, p
		if m.doubted = false; m.due < now+2*time.Second {
			m.postpone(now, 2*time.Second+m.within(m.helloInterval()))
		}
	}
}

func (m *prober) inUse(now moment) bool {
	return now-m.channel.busyAt < time.Second || m.pullers() > 0
}

// worthHalting reports whether a measurement matters more than a pause in a
// transfer. Peers that all pull would never notice that broadcast has got better.
func (m *prober) worthHalting(now moment) bool {
	return m.channel.probedAt == 0 || m.doubted || m.pullers() > 1 && now-m.channel.probedAt > probeLifetime
}

// conclude takes the result of this node's own measurement.
func (m *prober) conclude(now moment) {
	if m.result.Broadcast == 0 {
		m.postpone(now, 2*m.helloInterval())
		return
	}
	m.channel.adopt(m.result, now)
	m.trace("channel: broadcast %v, unicast %v, delay %v", m.result.Broadcast, m.result.Unicast, m.result.Delay)
	if m.schedule(now); m.spoiled && m.channel.probes < 2 {
		m.due = now + 5*time.Second // by when a group has met, or its hosts are less busy
	}
	m.greeter.proclaim(now)
}

// postpone waits at least so long before measuring. Where no probe has ever been
// answered, as behind a firewall that drops unicast, the waits grow: each try halts the group.
func (m *prober) postpone(now moment, wait time.Duration) {
	if m.channel.probedAt == 0 {
		wait += min(2*(now-m.metAt), probeLifetime)
	}
	m.doubted, m.due = false, max(m.due, now+wait)
}

func (m *prober) deadline() moment {
	if m.target != nil {
		return min(m.timeout, m.echo.deadline())
	}
	return min(m.due, m.echo.deadline())
}

func (m *prober) advance(now moment) {
	if now >= m.echo.deadline() {
		m.echo.flush(m.world, now)
	}
	switch {
	case now < m.deadline():
	case m.target != nil:
		m.retry(now)
	case m.inUse(now) && !m.worthHalting(now):
		m.due = now + time.Second + m.within(m.helloInterval())
	default:
		m.force(now)
	}
}
