package path

import (
	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

// This file has a Prober's part in other nodes' surveys, which is to answer and to keep quiet.

// HushedUntil returns until when this node leaves the channel to a measurement.
func (p *Prober) HushedUntil() clock.Moment { return p.hushed }

// OnFrame notes any frame but a probe. One that shows a survey to be over ends the hush.
func (p *Prober) OnFrame(now clock.Moment, from wire.NodeID, f wire.Frame) {
	if from != p.run.target {
		p.run.chatterAt = now
	}
	hello, isHello := f.(*wire.Hello)
	hushBegan := p.hushed - hushTime
	bringsResult := isHello && hello.Channel.Broadcast > 0 && now-hello.Channel.Age > hushBegan
	if from == p.hushedBy && !maySendHushed(f) || bringsResult && !p.Probing() {
		p.hushed = 0
		p.hushedBy = 0
	}
}

// maySendHushed reports whether a frame is of a kind that a node sends even in the middle of its
// own survey. Those are answers, and the hellos that make or answer a call.
func maySendHushed(f wire.Frame) bool {
	switch f := f.(type) {
	case *wire.Ack, *wire.Echo, *wire.Refusal, *wire.Trial:
		return true
	case *wire.Data:
		return f.Stage == wire.Direct
	case *wire.Hello:
		return f.Reach != nil && f.Reach.Copies.Has(wire.Unicast)
	}
	return false
}

// OnProbe answers a member's train that is addressed to this node, and keeps quiet for any train.
func (p *Prober) OnProbe(s Scene, at clock.Moment, from *Peer, probe *wire.Probe) (step Step) {
	if from.member && probe.Target == p.self.Short() && p.responder.onProbe(at, from.id, probe) {
		step.Sends = append(step.Sends, p.responder.answer(s.Now))
	}
	// A group that starts together probes before all have met. Later, a probe
	// from a stranger may be a recording, which must not silence anyone.
	if !from.member && s.Now > clock.Start+probeGrace {
		return step
	}
	if s.Channel.clogged(from.Says().Sends) && s.Pullers > 0 {
		// It may have been sent seconds ago.
		return step
	}
	p.busyAt = s.Now
	if from.id < p.self {
		p.run.target = 0
	}
	if p.Probing() {
		return step
	}
	p.hushed = s.Now + hushTime
	p.hushedBy = from.id
	p.doubted = false
	if p.due < s.Now+yieldTime {
		p.postpone(s, yieldTime+clock.Within(p.rng, s.Timing.HelloInterval()))
	}
	return step
}
