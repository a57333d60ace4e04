package engine

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"swapcast/wire"
)

const (
	// probeLifetime is the age at which an idle group measures its channel again.
	probeLifetime = 5 * time.Minute
	// probeGrace is how long a first transfer waits for the first measurement.
	probeGrace = 3 * time.Second
	probeTries = 4
	// hushTime is the longest that one probe keeps the other nodes quiet.
	hushTime = 600 * time.Millisecond
)

// The trains of one measurement. The first finds a beacon, if there are any, so
// that each later one, sent on an echo, waits for a whole interval. Two must
// wait, since one may merely have queued behind other traffic.
var trains = [...]struct {
	frames  int
	unicast bool
}{{4, false}, {4, false}, {24, false}, {32, true}}

// prober measures the channel with trains of frames. The node with the lowest
// ID does it for the group, and hellos spread the result. Any other frame would
// spoil the timing, so all keep quiet from a probe until its sender speaks again.
type prober struct {
	*world
	greeter *greeter

	due       moment // of the next measurement, or of the current train's time-out
	target    *peer  // nil between measurements
	step      int
	tries     int
	train     uint16
	sentAt    moment
	chatterAt moment // when a third node was last heard
	result    wire.Channel
	spoiled   bool // the result is the best of several bad tries
	tally     ProbeCounts

	hushedBy *peer
	doubted  bool // the next measurement is worth halting a transfer for

	echo echoer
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
		if m.schedule(now); m.channel.probedAt == 0 {
			m.channel.awaited = now + probeGrace
		}
	}
}

func (m *prober) schedule(now moment) {
	if m.doubted = false; m.target == nil {
		m.due = max(now, m.channel.probedAt+probeLifetime) + 20*time.Millisecond
		if m.outranked() {
			m.due += 1500*time.Millisecond + m.within(m.helloInterval())
		}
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

// doubt asks for a measurement soon, since a transfer's own figures argue for
// the other way of delivery. The more often that has happened, the later.
func (m *prober) doubt(now moment) {
	if m.target == nil && !m.doubted && now-m.channel.probedAt > time.Second<<min(m.channel.probes, 5) {
		m.doubted, m.due = true, now+m.within(m.spread(len(m.peers.all), 0.01)+2*m.channel.transit())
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
	if m.channel.busyAt = now; p.id < m.ID {
		m.target = nil
	}
	if m.target == nil {
		m.channel.hushed, m.hushedBy, m.doubted = now+hushTime, p, false
	}
	if m.target == nil && m.due < now+2*time.Second {
		m.due = now + 2*time.Second + m.within(m.helloInterval())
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
	switch {
	case m.target == nil:
	case m.inUse(now): // a train that nobody answers hushes the senders, and lets their queues drain
		m.sendTrainTo(now, netip.AddrPort{}, 0)
		m.due = now + 3*queueTarget + 2*m.channel.transit()
	default:
		m.sendTrain(now)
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

func (m *prober) sendTrainTo(now moment, to netip.AddrPort, target uint32) {
	m.train++
	for left := trains[m.step].frames - 1; left >= 0; left-- {
		m.send(to, &wire.Probe{Train: m.train, Left: uint8(left), Target: target}, 1)
	}
	m.sentAt, m.channel.hushed, m.hushedBy = now, now+hushTime, nil
}

func (m *prober) sendTrain(now moment) {
	t, to := trains[m.step], netip.AddrPort{}
	if t.unicast {
		to = m.target.addr
	}
	m.sendTrainTo(now, to, m.target.id.Short())
	wait := 50*time.Millisecond + 2*m.result.Delay + time.Duration(2*t.frames)*m.result.Broadcast
	m.due = now + max(wait, 350*time.Millisecond)<<m.tries
}

func (m *prober) onEcho(now, at moment, p *peer, e *wire.Echo) {
	if p != m.target || e.Train != m.train {
		return
	}
	t := trains[m.step]
	if m.step > 1 && !t.unicast { // a short train that is lost whole would go uncounted
		m.tally = ProbeCounts{m.tally.Sent + t.frames, m.tally.Heard + min(int(e.Heard), t.frames)}
	}
	if m.step > 1 && (int(e.Heard) < t.frames/4 || m.channel.busyAt > m.sentAt) {
		m.retry(now)
		return
	}
	if t.unicast {
		m.onUnicastEcho(now, max(e.Spacing, 1), (at-m.sentAt)/time.Duration(t.frames))
		return
	}
	// The first frame to arrive also waited for its own airtime and that of those
	// lost before it. It missed the time that the previous train took.
	spacing := max(e.Spacing, 1)
	wait := max(at-m.sentAt-e.Delay-time.Duration(t.frames-int(e.First))*spacing, 0)
	if wait > heldAbove {
		wait += time.Duration(trains[0].frames) * spacing
	}
	if m.step > 1 {
		// Time that neither the spacing nor a beacon explains is a stall on the way,
		// after which the frames came in a bunch.
		beacon := m.result.Delay
		if beacon <= heldAbove {
			beacon = 0
		}
		stall := (wait - beacon).Abs()
		if m.spoiled = stall > max(2*time.Millisecond, beacon/4, spacing*time.Duration(t.frames)/2); m.spoiled {
			if m.tries+1 < probeTries {
				m.retry(now)
				return
			}
			spacing = max(spacing, min(stall/time.Duration(t.frames), defaultPace))
		}
		wait = min(wait, m.result.Delay)
	}
	m.result.Broadcast, m.result.Delay = spacing, wait
	m.step++
	m.sendTrain(now)
}

// onUnicastEcho keeps the best of a few trains, unless one had the channel to
// itself. Even small broadcasts outlast unicast frames, and take turns with them.
// Frames that were aggregated, or held up and then let go, arrive with no spacing
// at all, so the time that each took of the whole round trip sets a floor. That
// may also be a download's queue, so the floor leaves unicast its advantage.
func (m *prober) onUnicastEcho(now moment, spacing, roundTrip time.Duration) {
	if m.result.Unicast == 0 {
		m.tries = 0
	}
	floor := min(roundTrip/2, m.result.Broadcast/4)
	bunched := spacing < floor
	spacing = max(spacing, floor)
	m.result.Unicast = min(cmp.Or(m.result.Unicast, spacing), spacing)
	if m.chatterAt < m.sentAt && !bunched {
		m.finish(now)
	} else if m.tries++; m.tries < probeTries {
		m.sendTrain(now)
	} else {
		m.spoiled = true
		m.finish(now)
	}
}

func (m *prober) retry(now moment) {
	switch m.tries++; {
	case m.tries < probeTries:
		if !trains[m.step].unicast {
			m.step = 0
		}
		m.sendTrain(now)
	case trains[m.step].unicast && (m.channel.busyAt < m.sentAt || m.result.Unicast > 0):
		m.finish(now) // with no echo at all, unicast does not work here
	default:
		m.target, m.due, m.channel.hushed, m.doubted = nil, now+2*m.helloInterval(), 0, false
	}
}

func (m *prober) finish(now moment) {
	m.channel.adopt(m.result, now)
	m.trace("channel: broadcast %v, unicast %v, delay %v", m.result.Broadcast, m.result.Unicast, m.result.Delay)
	m.target, m.channel.hushed = nil, 0
	if m.schedule(now); m.spoiled && m.channel.probes < 2 {
		m.due = now + 5*time.Second // by when a group has met, or its hosts are less busy
	}
	m.greeter.proclaim(now)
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
	case m.inUse(now) && !m.worthHalting(now):
		m.due = now + time.Second + m.within(m.helloInterval())
	default:
		m.begin(now)
	}
}
