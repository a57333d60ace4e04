package path

import (
	"math/rand/v2"
	"slices"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

const (
	// probeLifetime is the age at which an idle group measures its channel again.
	probeLifetime = 5 * time.Minute
	// probeGrace is how long a first transfer waits for the first measurement.
	probeGrace = 3 * time.Second
	// hushTime is the longest that one probe keeps the other nodes quiet.
	hushTime = 600 * time.Millisecond
	// leadTime lets the hellos of a meeting clear the air before a measurement.
	leadTime = 20 * time.Millisecond
	// standbyTime is how long other nodes leave the measuring to the lowest ID.
	standbyTime = 1500 * time.Millisecond
	// yieldTime is how long another node's survey is given to end and be told.
	yieldTime = 2 * time.Second
	// quietTime without data means that a measurement would halt no transfer.
	quietTime = time.Second

	// A doubt is acted on minDoubtAge after a measurement. That time doubles with
	// each repeat in a series, up to maxDoubtDoublings times.
	minDoubtAge       = time.Second
	maxDoubtDoublings = 5
	// doubtShare spreads the nodes that doubt together so thinly that the first
	// one's probe stops the rest.
	doubtShare = 0.01

	// A spoiled measurement is repeated up to spoiledRepeats times, after
	// spoiledPause. By then a group has met, or its hosts are less busy.
	spoiledRepeats = 2
	spoiledPause   = 5 * time.Second

	// After a failed survey a node waits for retryHellos hello intervals. If no
	// survey has ever succeeded, it adds unansweredBackoff times the group's age.
	retryHellos       = 2
	unansweredBackoff = 2

	// About informers nodes answer a peer that knows of no measurement.
	informers = 4
	// A measurement with the same figures is another one only if it is newer by
	// more than sameWithin.
	sameWithin = time.Second
)

// A Prober decides when to measure the channel. The node with the lowest ID does
// that for the group, and hellos spread the result. Any other frame would spoil
// the timing, so everyone keeps quiet from a probe until its sender speaks again.
type Prober struct {
	self wire.NodeID
	rng  *rand.Rand

	// due is the time of the next measurement.
	due clock.Moment
	// doubted is set if that measurement is worth halting a transfer for.
	doubted bool
	// metAt is when there was first a peer to answer.
	metAt clock.Moment
	// concluded is when this node's own survey last had a result.
	concluded clock.Moment
	// busyAt is when data or another node's probe was last on the air.
	busyAt clock.Moment
	// hushed is until when the channel is left to the probes of hushedBy, or to
	// this node's own if hushedBy is zero.
	hushed   clock.Moment
	hushedBy wire.NodeID

	run       run
	responder responder
}

// A Scene is what a Prober is lent for one call.
type Scene struct {
	Now     clock.Moment
	Timing  *Timing
	Peers   *Peers
	Channel *Channel
	Ways    *Ways
	// Pullers counts the peers that fetch by unicast, which nobody overhears.
	Pullers int
}

// A Step is what a Prober asks for after an event.
type Step struct {
	// Greet is a peer that must be named first, or zero. It answers the probes only of a node
	// that has named it.
	Greet wire.NodeID
	Sends []Send
	// Measured is set if the channel has a new measurement that everyone must hear of.
	Measured bool
	// Unanswered is the peer whose echo is overdue, or zero.
	Unanswered wire.NodeID
}

// NewProber returns a prober that waits for a first peer.
func NewProber(self wire.NodeID, rng *rand.Rand) Prober {
	return Prober{self: self, rng: rng, due: clock.Never}
}

// NoteBusy says until when this node's own data is on the air.
func (p *Prober) NoteBusy(until clock.Moment) { p.busyAt = until }

// OnWays schedules the first measurement once a member is in reach to answer it. While
// none is, there is no measurement to wait for.
func (p *Prober) OnWays(s Scene) {
	if s.Peers.members == s.Ways.Apart() || !s.Ways.Proven(s.Ways.Group()) {
		s.Channel.awaited = 0
		return
	}
	if p.due == p.metAt+leadTime && p.outranked(s) {
		// A beacon has brought the hellos of a whole group, and this node is not its first after all.
		p.schedule(s)
	}
	if p.due != clock.Never {
		return
	}
	p.metAt = s.Now
	p.schedule(s)
	if !s.Channel.Measured() && !p.inUse(s) {
		s.Channel.awaited = s.Now + probeGrace
	}
}

// OnSpacing takes a member's word on how far apart group frames reach it. If that is
// much further than this node has just measured, the target was on the access point's
// cable, where frames pass neither the radio nor its queue. This member is a better one.
func (p *Prober) OnSpacing(s Scene, from *Peer) {
	spacing := from.Says().Spacing
	objects := spacing > max(spacingGap*s.Channel.probed.Broadcast, FastestRadio)
	fresh := p.concluded == s.Channel.probedAt && s.Now-p.concluded < yieldTime
	if objects && fresh && !from.apart && s.Channel.repeats < spoiledRepeats {
		p.doubted = true
		p.due = s.Now
	}
	// A radio that is taken for a cable would be overrun many times over.
	if objects && s.Channel.Measured() && s.Channel.probed.Broadcast < FastestRadio {
		p.Doubt(s)
	}
}

// OnData notes that the channel is in use. If this node is still waiting for the
// first measurement, it has missed the result. It stops waiting, and reports that
// it should send a hello, which asks for the result.
func (p *Prober) OnData(now clock.Moment, c *Channel) (hello bool) {
	p.busyAt = now
	if now >= c.awaited {
		return false
	}
	c.awaited = 0
	return true
}

// Informs reports whether this node should send a hello for the sake of a peer
// whose own hello held the given measurement.
func (p *Prober) Informs(s Scene, theirs wire.Channel) bool {
	missedIt := theirs.Broadcast == 0 && s.Now-s.Channel.probedAt > s.Timing.Lag()
	return missedIt && s.Channel.Measured() && p.rng.IntN(s.Timing.Peers) < informers
}

// OnMeasurement takes the measurement in a peer's hello, if it is newer than the one here.
func (p *Prober) OnMeasurement(s Scene, theirs wire.Channel) {
	// Each retelling would make a result look newer by the hello's time in transit.
	at := s.Now - theirs.Age - s.Timing.Lag()
	theirs.Age = 0
	newerBy := at - s.Channel.probedAt
	same := theirs == s.Channel.probed && newerBy <= sameWithin
	if theirs.Broadcast == 0 || newerBy <= 0 || same {
		return
	}
	if !s.Channel.Measured() {
		p.run.target = 0
	}
	s.Channel.Adopt(theirs, at)
	p.schedule(s)
}

// Doubt asks for a measurement soon, since the last one seems wrong. None is made by a clogged
// way, because it would take long and change nothing.
func (p *Prober) Doubt(s Scene) {
	minAge := minDoubtAge << min(s.Channel.repeats, maxDoubtDoublings)
	if p.Probing() || p.doubted || s.Now-s.Channel.probedAt <= minAge || s.Channel.clogged(s.Ways.Group()) {
		return
	}
	spread := s.Timing.Spread(s.Timing.Peers, doubtShare) + 2*s.Timing.Transit()
	p.doubted = true
	p.due = s.Now + clock.Within(p.rng, spread)
}

// Outdate makes the measurement due, since the node may be on another channel now.
func (p *Prober) Outdate(s Scene) {
	s.Channel.probedAt = min(s.Channel.probedAt, s.Now-probeLifetime)
	p.schedule(s)
}

// Deadline returns when Advance next has something to do.
func (p *Prober) Deadline() clock.Moment {
	if p.Probing() {
		return min(p.run.timeout, p.responder.deadline())
	}
	return min(p.due, p.responder.deadline())
}

// Advance does whatever has become due.
func (p *Prober) Advance(s Scene) Step {
	var echoes []Send
	if s.Now >= p.responder.deadline() {
		echoes = append(echoes, p.responder.answer(s.Now))
	}
	var step Step
	switch {
	case s.Now < p.Deadline():
	case p.Probing():
		step = p.onTimeout(s)
	case p.inUse(s) && !p.worthHalting(s):
		p.due = s.Now + quietTime + clock.Within(p.rng, s.Timing.HelloInterval())
	default:
		step = p.Measure(s)
	}
	step.Sends = append(echoes, step.Sends...)
	return step
}

func (p *Prober) inUse(s Scene) bool { return s.Now-p.busyAt < quietTime || s.Pullers > 0 }

// worthHalting reports whether a measurement matters more than a pause in a
// transfer. Peers that all pull would never notice that broadcast has got better.
func (p *Prober) worthHalting(s Scene) bool {
	outdated := s.Now-s.Channel.probedAt > probeLifetime
	unknown := !s.Channel.Measured() && !s.Channel.Dear(s.Ways.Group(), s.Peers.members)
	return unknown || p.doubted || s.Pullers > 1 && outdated
}

// schedule sets the time of the next routine measurement.
func (p *Prober) schedule(s Scene) {
	p.doubted = false
	p.due = max(s.Now, s.Channel.probedAt+probeLifetime) + leadTime
	if p.outranked(s) {
		p.due += standbyTime + clock.Within(p.rng, s.Timing.HelloInterval())
	}
}

// outranked reports whether a peer in reach has a lower ID.
func (p *Prober) outranked(s Scene) bool {
	return slices.ContainsFunc(s.Peers.all, func(q *Peer) bool { return q.id < p.self && !q.apart })
}

// postpone waits at least so long before measuring. Where no probe has ever been
// answered, as behind a firewall that drops unicast, the waits grow, because each
// try halts the group.
func (p *Prober) postpone(s Scene, wait time.Duration) {
	if !s.Channel.Measured() {
		wait += min(unansweredBackoff*(s.Now-p.metAt), probeLifetime)
	}
	p.doubted = false
	p.due = max(p.due, s.Now+wait)
}

// conclude takes the result of this node's own survey.
func (p *Prober) conclude(s Scene, result wire.Channel, spoiled bool) Step {
	if result.Broadcast == 0 {
		p.postpone(s, retryHellos*s.Timing.HelloInterval())
		return Step{}
	}
	// A way that is found dear twice is so, however odd the trains looked.
	confirmed := min(result.Broadcast, s.Channel.probed.Broadcast) > dearGroup
	s.Channel.Adopt(result, s.Now)
	p.concluded = s.Now
	p.schedule(s)
	if spoiled && !confirmed && s.Channel.repeats < spoiledRepeats {
		p.due = s.Now + spoiledPause
	}
	return Step{Measured: true}
}
