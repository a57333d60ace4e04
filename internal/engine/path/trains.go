package path

import (
	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

const (
	// clearlyLessLoss is the difference in loss that decides between two peers as
	// the target of a survey. Among closer ones chance decides.
	clearlyLessLoss = 0.1
	// drainQueues is for how many queue targets the senders are given to fall
	// silent. Their queues may be twice the target, and the hush waits in them.
	drainQueues = 3
	// noTarget addresses a train that nobody is to answer.
	noTarget = 0
)

// ProbeCounts counts the frames of this node's long broadcast trains, and those
// of them that their targets heard.
type ProbeCounts struct{ Sent, Heard int }

// A run is the sending side of this node's surveys.
type run struct {
	// target is the peer that answers the current survey, or zero between surveys.
	target wire.NodeID
	survey survey
	// greeted is the latest target that has been greeted.
	greeted wire.NodeID
	// train numbers the latest train, which left at sentAt and is given up at timeout.
	train           uint16
	sentAt, timeout clock.Moment
	// sent has the times of all the current survey's trains, by their numbers.
	sent map[uint16]clock.Moment
	// chatterAt is when a third node was last heard.
	chatterAt clock.Moment
	counts    ProbeCounts
}

// Probing reports whether this node is measuring the channel.
func (p *Prober) Probing() bool { return p.run.target != 0 }

// Counts returns how this node's long broadcast trains have fared.
func (p *Prober) Counts() ProbeCounts { return p.run.counts }

// Measure starts a survey now, whatever is known. On a channel in use, a train
// that nobody answers first hushes the senders and lets their queues drain.
func (p *Prober) Measure(s Scene) Step {
	if p.Probing() {
		return Step{}
	}
	p.hushedBy = 0
	p.run.survey = survey{}
	p.run.sent = map[uint16]clock.Moment{}
	p.run.target = p.chooseTarget(s, 0)
	if !p.Probing() {
		// The first member to come sets the time again.
		p.due = clock.Never
		p.doubted = false
		return Step{}
	}
	p.due = s.Now
	if !p.inUse(s) {
		return p.sendTrain(s.Now)
	}
	step := p.train(s.Now, Everyone, noTarget)
	p.run.timeout = s.Now + drainQueues*QueueTarget + 2*s.Timing.Transit()
	// Behind beacons this wait is longer than a hush, and this node's own data must
	// not begin again before it ends.
	p.hushed = max(p.hushed, p.run.timeout)
	return step
}

// chooseTarget returns a member in reach other than the given one, or zero if there is
// none. The best one is behind the radio, takes unicast and loses little.
func (p *Prober) chooseTarget(s Scene, except wire.NodeID) wire.NodeID {
	peers := s.Peers
	grade := func(peer *Peer) float64 {
		flaws := 2 * peers.Earliness(s.Now, peer)
		if !peer.Direct() {
			flaws++
		}
		return float64(flaws) + peer.loss
	}
	var best *Peer
	for _, n := range p.rng.Perm(len(peers.all)) {
		peer := peers.all[n]
		eligible := peer.member && !peer.apart && peer.id != except
		if eligible && (best == nil || grade(peer) < grade(best)-clearlyLessLoss) {
			best = peer
		}
	}
	if best == nil {
		return 0
	}
	return best.id
}

// OnEcho takes an answer to a train, which arrived at the given moment.
func (p *Prober) OnEcho(s Scene, at clock.Moment, from wire.NodeID, echo *wire.Echo) Step {
	r := &p.run
	if from != r.target {
		return Step{}
	}
	if sentAt, ours := r.sent[echo.Train]; ours && r.survey.step < timeUnicast && p.busyAt < sentAt && at-echo.Delay-sentAt > unlikelyDelay {
		r.survey.onClogged()
		return p.proceed(s, false)
	}
	if echo.Train != r.train {
		return Step{}
	}
	// Short trains are left out, since one that is lost whole would go uncounted.
	if r.survey.step == timeBroadcast {
		r.counts.Sent += r.survey.frames()
		r.counts.Heard += min(int(echo.Heard), r.survey.frames())
	}
	over := r.survey.onEcho(outcome{
		echo:      *echo,
		roundTrip: at - r.sentAt,
		busy:      p.busyAt > r.sentAt,
		chatter:   r.chatterAt >= r.sentAt,
	})
	return p.proceed(s, over)
}

func (p *Prober) onTimeout(s Scene) Step {
	target := p.run.target
	over := p.run.survey.retry(p.busyAt >= p.run.sentAt)
	step := p.proceed(s, over)
	step.Unanswered = target
	return step
}

// proceed sends the survey's next train, or ends the survey if it is over.
func (p *Prober) proceed(s Scene, over bool) Step {
	r := &p.run
	target := s.Peers.Get(r.target)
	switch {
	case r.survey.step == timeUnicast && target != nil && !target.Direct():
	case !over:
		return p.sendTrain(s.Now)
	case r.survey.wantsSecondTarget():
		if other := p.chooseTarget(s, r.target); other != 0 {
			r.target = other
			return p.sendTrain(s.Now)
		}
	}
	p.run.target = 0
	p.hushed = 0
	return p.conclude(s, p.run.survey.result, p.run.survey.spoiled)
}

func (p *Prober) sendTrain(now clock.Moment) Step {
	to := Everyone
	if p.run.survey.step == timeUnicast {
		to = p.run.target
	}
	p.run.timeout = now + p.run.survey.patience()
	step := p.train(now, to, p.run.target.Short())
	if p.run.greeted != p.run.target {
		p.run.greeted = p.run.target
		step.Greet = p.run.target
	}
	return step
}

// train returns the probes of the survey's current step.
func (p *Prober) train(now clock.Moment, to wire.NodeID, target uint32) (step Step) {
	p.run.train++
	p.run.sentAt = now
	p.run.sent[p.run.train] = now
	p.hushed = now + hushTime
	for left := p.run.survey.frames() - 1; left >= 0; left-- {
		probe := &wire.Probe{Train: p.run.train, Left: uint8(left), Target: target}
		step.Sends = append(step.Sends, Send{To: to, Frame: probe})
	}
	return step
}
