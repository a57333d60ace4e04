package engine

import (
	"net/netip"
	"slices"

	"swapcast/wire"
)

// transmitter puts this node's bursts on the air.
type transmitter struct {
	*world
	throttle *throttle
	pacer    pacer
	header   wire.Data
	passes   []pass  // still to send
	ackers   []*peer // the first is asked
}

func (t *transmitter) busy() bool { return len(t.passes) > 0 }

// left returns the frames still to send.
func (t *transmitter) left() int {
	if !t.busy() {
		return 0
	}
	return int(t.header.Left) + 1
}

// begin starts a burst and returns its length. One with no passes is a single
// empty frame, which tells everyone not to wait.
func (t *transmitter) begin(now moment, at turn, partner uint16, passes []pass) (frames int) {
	if len(passes) == 0 {
		passes = []pass{{frames: 1}}
	}
	for _, p := range passes {
		frames += p.frames
		for _, term := range p.mix { // at once, as the next race is judged while they are sent
			t.trails.sent(term, p.frames, max(now, t.pacer.clear)+t.channel.airtime(frames), t.channel.lag())
		}
	}
	t.header = wire.Data{Stage: at.stage, Round: at.round, Partner: partner, Left: uint16(frames - 1)}
	t.passes = passes
	t.chooseAckers()
	if t.channel.held() && frames > 1 {
		plan := t.announce(at)
		t.broadcast(plan)
		t.broadcast(plan) // its loss would cost a window of duplicates
	}
	return frames
}

// chooseAckers lists the peers that are known to be listening, the least lossy
// first and equals in random order.
func (t *transmitter) chooseAckers() {
	t.ackers = t.ackers[:0]
	for _, p := range t.peers.all {
		if p.confirmed {
			t.ackers = append(t.ackers, p)
		}
	}
	t.rng.Shuffle(len(t.ackers), func(i, j int) { t.ackers[i], t.ackers[j] = t.ackers[j], t.ackers[i] })
	served := t.passes[0].served
	grade := func(p *peer) int {
		if slices.Contains(served, p) {
			return int(p.loss * 5)
		}
		return 5
	}
	slices.SortStableFunc(t.ackers, func(a, b *peer) int { return grade(a) - grade(b) })
}

// announce returns a plan with as many of the last passes as fit.
func (t *transmitter) announce(at turn) *wire.Plan {
	plan, room := &wire.Plan{Round: at.round, Stage: at.stage}, wire.MaxFrame-8
	for _, p := range slices.Backward(t.passes) {
		pass := wire.Pass{Frames: uint8(p.frames), Mix: slices.Clone(p.mix)}
		if room -= pass.Len(); room < 0 {
			break
		}
		plan.Passes = append(plan.Passes, pass)
	}
	slices.Reverse(plan.Passes)
	return plan
}

// review ends the burst with its next frame if all whom it serves have lost interest.
func (t *transmitter) review() {
	wanted := func(p pass) bool { return len(p.served) == 0 || slices.ContainsFunc(p.served, (*peer).listens) }
	if t.busy() && !slices.ContainsFunc(t.passes, wanted) {
		t.passes, t.passes[0].frames, t.header.Left = t.passes[:1], 1, 0
	}
}

func (t *transmitter) abort() { t.passes = nil }

// pump sends what the window and the throttle allow, given that others have
// some frames on their way as well, and returns how many frames that was.
func (t *transmitter) pump(now moment, others int) (sent int) {
	if t.pacer.inFlight() > 0 && now >= t.pacer.timeout(&t.channel) {
		if t.pacer.giveUp(&t.channel); len(t.ackers) > 1 {
			t.ackers = append(t.ackers[1:], t.ackers[0])
		}
	}
	for t.busy() {
		p := &t.passes[0]
		n := t.throttle.allow(now, min(p.frames, max(t.room(others), 0)), p.mix)
		if n == 0 {
			break
		}
		t.emitRun(now, p, n)
		if sent += n; p.frames == 0 {
			t.passes = t.passes[1:]
		}
	}
	return sent
}

func (t *transmitter) room(others int) int {
	return t.pacer.window(&t.channel) - t.pacer.inFlight() - others
}

func (t *transmitter) emitRun(now moment, p *pass, n int) {
	d := t.header
	d.Seq, d.Pace, d.Mix = t.pacer.seq, t.channel.pace, slices.Clone(p.mix)
	if len(t.ackers) > 0 {
		d.Acker = t.ackers[0].id.Mark()
	}
	t.send(netip.AddrPort{}, &d, n)
	t.pacer.sent(now, n, &t.channel)
	t.channel.busyAt = t.pacer.clear
	t.header.Left -= uint16(n)
	p.frames -= n
	for i, term := range p.mix {
		t.trails.of(ChunkOf(term)).prolong(t.pacer.clear)
		p.mix[i] = term.Plus(n)
	}
	for _, peer := range p.served {
		peer.took += int64(n)
	}
	if len(p.mix) > 0 {
		t.frames.Broadcast += int64(n)
		t.frames.Saved += int64(n * (len(p.mix) - 1))
		t.frames.SavedAir += t.channel.airtime(n * (len(p.mix) - 1))
	}
}

// deadline is when pump may have more to send, if no acknowledgement comes first.
func (t *transmitter) deadline(others int) moment {
	switch {
	case !t.busy():
		return never
	case t.room(others) > 0:
		return t.throttle.ready()
	case t.pacer.inFlight() > 0:
		return t.pacer.timeout(&t.channel)
	}
	return never
}
