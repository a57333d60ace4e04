package delivery

import (
	"math/rand/v2"
	"slices"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/flow"
	"swapcast/internal/engine/inventory"
	"swapcast/internal/engine/path"
	"swapcast/internal/engine/schedule"
	"swapcast/wire"
)

const (
	// lossGrades is into how many equal bands the candidates for acknowledging are
	// sorted by their loss. Chance decides within a band, which spreads the work.
	lossGrades = 5
	// planHeader is more than the bytes of a plan frame without its passes.
	planHeader = 8
	// A node that begins to listen sends reportsInRush reports in quick succession.
	reportsInRush = 2
)

// A Broadcaster puts this node's bursts on the air.
//
// Broadcast has no back-pressure, so one receiver is asked to acknowledge the frames.
// Lost frames used the air too, so an acknowledgement covers everything before it.
type Broadcaster struct {
	rng  *rand.Rand
	flow flow.Controller

	// header has the fields that the burst's next frame shares with the others.
	header wire.Data
	// passes has what is still to be sent.
	passes []schedule.Pass
	// ackers has the peers that can acknowledge, the best first. The first is asked.
	ackers []wire.NodeID

	// spared is how much of the window is left to others until the first acknowledgement.
	spared int

	// seq is the number of the next frame.
	seq uint16
	// sentAt has the times of the latest frames, by their numbers.
	sentAt [path.MaxWindow + flow.MaxWrittenOff]clock.Moment
}

// NewBroadcaster returns a broadcaster that has nothing to send.
func NewBroadcaster(rng *rand.Rand) Broadcaster { return Broadcaster{rng: rng} }

// Busy reports whether a burst has frames left.
func (b *Broadcaster) Busy() bool { return len(b.passes) > 0 }

// Left counts the frames that are still to be sent.
func (b *Broadcaster) Left() int {
	if !b.Busy() {
		return 0
	}
	return int(b.header.Left) + 1
}

// Arrival returns when the frames that have been sent should all have arrived.
func (b *Broadcaster) Arrival() clock.Moment { return b.flow.Arrival() }

// Begin starts a burst, and keeps the passes. A burst without any is a single empty
// frame, which tells everyone not to wait.
func (b *Broadcaster) Begin(s Scene, header wire.Data, passes []schedule.Pass) {
	if b.flow.InFlight() == 0 {
		b.flow.Pause()
	}
	if len(passes) == 0 {
		passes = []schedule.Pass{{Frames: 1}}
	}
	frames := 0
	for _, p := range passes {
		frames += p.Frames
	}
	b.spared = 0
	b.header = header
	b.header.Left = uint16(frames - 1)
	b.passes = passes
	b.chooseAckers(s)
}

// SpareRoom is for a burst that begins on a quiet channel. Behind a beacon it leaves room in the
// access point's queue for the reports that have prompted it, and for those still to come.
func (b *Broadcaster) SpareRoom(t *path.Timing) {
	if t.Buffered() {
		b.spared = min(reportsInRush*t.Wishing, t.Window()/2)
	}
}

// chooseAckers puts first the members behind the radio, since one on the cable would let
// the frames overrun the access point. Among those it prefers the ones that the burst begins
// by serving, which are known to be listening, and then the least lossy.
func (b *Broadcaster) chooseAckers(s Scene) {
	peers := s.Peers
	b.ackers = b.ackers[:0]
	for _, p := range peers.All() {
		if p.Member() && !p.Apart() {
			b.ackers = append(b.ackers, p.ID())
		}
	}
	b.rng.Shuffle(len(b.ackers), func(i, j int) { b.ackers[i], b.ackers[j] = b.ackers[j], b.ackers[i] })
	grade := func(id wire.NodeID) int {
		p := peers.Get(id)
		lossGrade := lossGrades
		if slices.Contains(b.passes[0].Served, id) {
			lossGrade = int(p.Loss() * lossGrades)
		}
		return lossGrade + peers.Earliness(s.Now, p)*(lossGrades+1)
	}
	slices.SortStableFunc(b.ackers, func(p, q wire.NodeID) int { return grade(p) - grade(q) })
}

// Plan returns a frame that announces as many of the burst's last passes as fit.
func (b *Broadcaster) Plan() *wire.Plan {
	plan := &wire.Plan{Round: b.header.Round, Stage: b.header.Stage}
	room := wire.MaxFrame - planHeader
	for _, p := range slices.Backward(b.passes) {
		pass := wire.Pass{Frames: uint8(p.Frames), Mix: slices.Clone(p.Mix)}
		room -= pass.Len()
		if room < 0 {
			break
		}
		plan.Passes = append(plan.Passes, pass)
	}
	slices.Reverse(plan.Passes)
	return plan
}

// Review ends the burst with its next frame if all whom it serves have lost interest, or
// are out of its reach.
func (b *Broadcaster) Review(inv *inventory.Inventory, peers *path.Peers) {
	listens := func(id wire.NodeID) bool {
		p := inv.Peer(id)
		return p != nil && p.Listens() && !peers.Get(id).Apart()
	}
	wanted := func(p schedule.Pass) bool { return len(p.Served) == 0 || slices.ContainsFunc(p.Served, listens) }
	if !b.Busy() || slices.ContainsFunc(b.passes, wanted) {
		return
	}
	b.passes = b.passes[:1]
	b.passes[0].Frames = 1
	b.header.Left = 0
}

// Acker returns the peer that is asked to acknowledge, or zero.
func (b *Broadcaster) Acker() wire.NodeID {
	if len(b.ackers) == 0 {
		return 0
	}
	return b.ackers[0]
}

// Abort ends the burst at once.
func (b *Broadcaster) Abort() { b.passes = nil }

// Pause says that the channel has been somebody else's, so that the time since the
// last acknowledgement says nothing about its pace.
func (b *Broadcaster) Pause() { b.flow.Pause() }

// Expire gives up the frames whose acknowledgement is overdue, and asks another
// peer from now on. It reports whether that has happened twice in a row.
func (b *Broadcaster) Expire(s Scene) (again bool) {
	if s.Now < b.flow.Timeout(s.Timing.Route()) {
		return false
	}
	b.spared = 0
	if len(b.ackers) > 1 {
		b.ackers = append(b.ackers[1:], b.ackers[0])
	}
	return b.flow.WriteOff()
}

// Next returns the next frames of the burst, if the window and the rate cap allow
// any. The backlog counts other nodes' frames that take up room in the window.
func (b *Broadcaster) Next(s Scene, backlog int) (Run, bool) {
	if !b.Busy() {
		return Run{}, false
	}
	route := s.Timing.Route()
	pass := &b.passes[0]
	room := max(b.flow.Room(route)-backlog-b.spared, 0)
	frames := s.Cap.Allow(s.Now, min(pass.Frames, room), pass.Mix)
	if frames == 0 {
		return Run{}, false
	}

	first := b.header
	first.Seq = b.seq
	first.Pace = s.Timing.Pace
	first.Mix = slices.Clone(pass.Mix)
	first.Acker = b.Acker().Mark()
	run := Run{To: path.Everyone, First: &first, Frames: frames, Served: pass.Served}

	b.flow.Sent(s.Now, frames, route)
	for range frames {
		b.sentAt[int(b.seq)%len(b.sentAt)] = s.Now
		b.seq++
	}
	b.header.Left -= uint16(frames)
	for i, term := range pass.Mix {
		pass.Mix[i] = term.Plus(frames)
	}
	pass.Frames -= frames
	if pass.Frames == 0 {
		b.passes = b.passes[1:]
	}
	return run, true
}

// OnAck takes an acknowledgement that arrived at the given moment. It returns what
// that shows about the channel, or false if it is no news.
func (b *Broadcaster) OnAck(s Scene, at clock.Moment, from *path.Peer, ack *wire.Ack) (path.Receipt, bool) {
	route := s.Timing.Route()
	b.flow.NoteAckDelay(ack.Delay+s.Now-at, route)

	oldest := b.seq - uint16(b.flow.InFlight())
	covered := int(int16(ack.Seq + 1 - oldest))
	if !b.flow.Expects(covered) {
		return path.Receipt{}, false
	}
	b.spared = 0
	sent := b.sentAt[int(ack.Seq)%len(b.sentAt)]
	arrived := max(at-ack.Delay, sent)
	b.checkAcker(s, from, oldest, ack.Seq, arrived)
	pace := b.flow.Delivered(flow.Feedback{Frames: covered, Sent: sent, Arrived: arrived, Heard: at}, route)
	receipt := path.Receipt{Wait: arrived - sent, Pace: pace}
	if s.Inventory.Pullers() == 0 {
		// Otherwise the silence may have been unicast, which the acker cannot hear.
		receipt.Silence = ack.Silence
	}
	return receipt, true
}

// checkAcker asks another peer from now on if an acknowledgement, of the frames from first to
// last, shows that they have not passed the radio. Behind beacons it takes many frames to show that.
func (b *Broadcaster) checkAcker(s Scene, acker *path.Peer, first, last uint16, arrived clock.Moment) {
	for _, from := range [...]uint16{first, last - path.MoreThanABeacon} {
		frames := int(int16(last-from)) + 1
		took := arrived - b.sentAt[int(from)%len(b.sentAt)]
		if frames > 0 && acker.Outran(s.Now, s.Timing, frames, took) && b.Busy() {
			b.chooseAckers(s)
		}
	}
}

// Deadline returns when Next may have more to send, if no acknowledgement comes first.
func (b *Broadcaster) Deadline(s Scene, backlog int) clock.Moment {
	if !b.Busy() {
		return clock.Never
	}
	route := s.Timing.Route()
	if b.flow.Room(route) > backlog+b.spared {
		return s.Cap.Ready()
	}
	return b.flow.Timeout(route)
}
