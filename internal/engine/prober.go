package engine

import (
	"net/netip"
	"time"

	"swapcast/wire"
)

// probeLifetime is the age at which an idle group measures its channel again.
const probeLifetime = 5 * time.Minute

// The trains of one measurement. The first finds a beacon, so that the second,
// sent on its echo, waits for the whole interval to the next.
var trains = [...]struct {
	frames  int
	unicast bool
}{{3, false}, {24, false}, {32, true}}

// prober measures the channel with trains of frames. One node does it for the
// group, and hellos spread the result.
type prober struct {
	*world
	greeter *greeter
	rounds  *rounds

	due    moment // of the next measurement, or of the current train's time-out
	target *peer  // nil between measurements
	step   int
	tries  int
	train  uint16
	sentAt moment
	result wire.Channel

	echo echoer
}

// consider schedules a measurement if there is a peer and no result yet. The
// node with the lowest ID goes first, and the others only if it does not.
func (m *prober) consider(now moment) {
	if m.target != nil || m.due != never {
		return
	}
	m.due = max(now, m.channel.probedAt+probeLifetime) + 20*time.Millisecond
	for _, p := range m.peers.all {
		if p.confirmed && p.id < m.ID {
			m.due += 1500*time.Millisecond + m.within(m.helloInterval())
			break
		}
	}
}

func (m *prober) reconsider(now moment) {
	if m.target == nil {
		m.due = never
		m.consider(now)
	}
}

// force measures now, whatever is known.
func (m *prober) force(now moment) {
	if m.target == nil {
		m.begin(now)
	}
}

// onHello takes a peer's result if it is newer than the one here.
func (m *prober) onHello(now moment, c wire.Channel) {
	// Each retelling makes a result look newer by the hello's time in transit.
	at := now - c.Age - m.channel.lag()
	if c.Broadcast > 0 && at > m.channel.probedAt && (c.Broadcast != m.channel.probed.Broadcast || c.Delay != m.channel.probed.Delay) {
		m.channel.adopt(c, at)
		m.reconsider(now)
	}
}

func (m *prober) onProbe(now, at moment, p *peer, probe *wire.Probe) {
	if m.target == nil && m.due != never {
		m.due = max(m.due, now+2*time.Second) // somebody else is at it
	}
	if probe.Target == m.ID.Short() {
		m.echo.onProbe(m.world, now, at, p, probe)
	}
}

func (m *prober) begin(now moment) {
	m.target, m.step, m.tries, m.result, m.due = nil, 0, 0, wire.Channel{}, never
	for _, n := range m.rng.Perm(len(m.peers.all)) {
		if p := m.peers.all[n]; p.confirmed && (m.target == nil || p.loss < m.target.loss-0.1) {
			m.target = p
		}
	}
	if m.target != nil {
		m.sendTrain(now)
	}
}

func (m *prober) sendTrain(now moment) {
	t, to := trains[m.step], netip.AddrPort{}
	if t.unicast {
		to = m.target.addr
	}
	m.train++
	for left := t.frames - 1; left >= 0; left-- {
		m.send(to, &wire.Probe{Train: m.train, Left: uint8(left), Target: m.target.id.Short()}, 1)
	}
	m.sentAt, m.due = now, now+(250*time.Millisecond+m.channel.airtime(t.frames))<<m.tries
}

func (m *prober) onEcho(now, at moment, p *peer, e *wire.Echo) {
	if p != m.target || e.Train != m.train {
		return
	}
	t := trains[m.step]
	switch {
	case m.step > 0 && int(e.Heard) < t.frames/4:
		m.retry(now)
		return
	case t.unicast:
		m.result.Unicast = max(e.Spacing, 1)
		m.finish(now)
		return
	case m.step > 0:
		// The first frame to arrive also waited for its own airtime and that of those lost before it.
		queued := time.Duration(t.frames-int(e.First)) * e.Spacing
		m.result.Broadcast, m.result.Delay = max(e.Spacing, 1), max(at-m.sentAt-e.Delay-queued, 0)
		if m.result.Delay > heldAbove {
			m.result.Delay += time.Duration(trains[0].frames) * e.Spacing
		}
	}
	m.step, m.tries = m.step+1, 0
	m.sendTrain(now)
}

func (m *prober) retry(now moment) {
	switch m.tries++; {
	case m.tries < 4:
		if !trains[m.step].unicast {
			m.step = 0
		}
		m.sendTrain(now)
	case trains[m.step].unicast:
		m.finish(now) // unicast does not work here
	default:
		m.target, m.due = nil, now+5*m.helloInterval()
	}
}

func (m *prober) finish(now moment) {
	m.channel.adopt(m.result, now)
	m.trace("channel: broadcast %v, unicast %v, delay %v", m.result.Broadcast, m.result.Unicast, m.result.Delay)
	m.target = nil
	m.reconsider(now)
	m.broadcast(m.greeter.hello(now))
	m.greeter.soon(now) // twice, as everyone needs it
}

func (m *prober) deadline() moment { return min(m.due, m.echo.deadline()) }

func (m *prober) advance(now moment) {
	if now >= m.echo.deadline() {
		m.echo.flush(m.world, now)
	}
	switch {
	case now < m.due:
	case m.target != nil:
		m.retry(now)
	case m.channel.probedAt != 0 && (m.peers.wishing > 0 || len(m.shelf.wishes) > 0) && now < m.rounds.free()+probeLifetime:
		m.due = now + 10*time.Second // a transfer would spoil the measurement
	default:
		m.begin(now)
	}
}
