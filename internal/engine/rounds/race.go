package rounds

import (
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

const (
	// maxRepeats bounds how often a node restates its claim to one round. An offer
	// that nobody answers is restated once less, which leaves one repeat for
	// correcting a rival that has missed it.
	maxRepeats = 3

	// Claims are spread over claimFifths fifths of the time for which the channel stays
	// busy. An offer and its answer then both fit in that time.
	claimFifths = 2
	// On a free channel they are spread over minClaimSpan, for the hosts'
	// schedulers, and the time in which everyone could claim in claimShare of the air.
	minClaimSpan = 8 * time.Millisecond
	claimShare   = 0.5

	// A claim may queue behind queuedClaims others, and its answer behind as many.
	queuedClaims = 2
	// answerGrace is the time that a responder has to make its bid.
	answerGrace = 10 * time.Millisecond

	// An initiator that was not answered rests for minRest units, and twice as long
	// each further time, up to maxRest. Its offers would otherwise keep gifts off the air.
	minRest = 2
	maxRest = 100
)

// A result is how a race has gone so far.
type result struct {
	round uint16
	best  proposal
	// ownOffer is set if this node has made an offer in it.
	ownOffer bool
}

// A race settles who sends in one round. It runs during the round before, so the
// channel does not wait for it.
//
// A claim carries its backoff, and the best one heard wins. Claims are sent in
// about the order of their merit, only so that the first silences the rest.
//
// Many methods take busy, which is for how much longer the current round should last.
type race struct {
	self     wire.NodeID
	standing Standing
	result
	// previous is the result of the race before.
	previous result

	// opened is when the race last had a reason to begin.
	opened clock.Moment
	// stated is when the best proposal was last stated by anyone.
	stated clock.Moment
	// unrivalled is set if the best proposal is this node's, and no other could beat it.
	unrivalled bool
	// claimed is when this node last stated its own proposal.
	claimed clock.Moment
	// repeats counts how often it has restated that proposal.
	repeats int

	// These timers lead to this node's offer, its gift, and its answer to the best offer.
	offering, giving, answering timer

	// rest is the length of this node's latest rest from making offers, which ends at restUntil.
	rest      time.Duration
	restUntil clock.Moment

	// claims has the frames that are to be broadcast.
	claims []wire.Frame
}

// outcome returns how the race for a round went. Claims for the next round can
// overtake a round's first frame, so that may be the race before this one.
func (r *race) outcome(round uint16) result {
	switch round {
	case r.round:
		return r.result
	case r.previous.round:
		return r.previous
	}
	return result{}
}

// claimSpan returns the time over which claims are spread.
func claimSpan(v View, busy time.Duration) time.Duration {
	least := minClaimSpan + v.Timing.Spread(v.Timing.Peers+1, claimShare)
	return max(busy*claimFifths/5, least)
}

// answerTime returns how long after an offer its response should have been heard.
func answerTime(v View, busy time.Duration) time.Duration {
	return claimSpan(v, busy) + 2*claimTransit(v) + answerGrace
}

// claimTransit returns the longest that a claim takes to reach the other nodes. While
// peers pull, it may wait behind the answers.
func claimTransit(v View) time.Duration {
	transit := v.Timing.Transit() + queuedClaims*v.Timing.SmallFrame()
	if v.Inventory.Pullers() > 0 {
		return max(transit, path.QueueTarget)
	}
	return transit
}

// open starts the race for a round.
func (r *race) open(v View, round uint16, busy time.Duration) {
	*r = race{
		self:      r.self,
		standing:  Open,
		result:    result{round: round},
		previous:  r.result,
		offering:  stopped,
		giving:    stopped,
		answering: stopped,
		rest:      r.rest,
		restUntil: r.restUntil,
		claims:    r.claims,
	}
	r.wakeOffer(v, busy)
	r.wakeGift(v, busy)
}

// wakeOffer starts the timer for an offer, if nobody has entered the race.
func (r *race) wakeOffer(v View, busy time.Duration) {
	if r.standing == Open && !r.offering.running() {
		r.opened = v.Now
		r.offering = newTimer(v.Now, claimSpan(v, busy), rankTrade)
	}
}

// wakeGift starts the timer for a gift, if nobody has entered the race or an urgent
// gift could still take it.
func (r *race) wakeGift(v View, busy time.Duration) {
	notEntered := r.best.author() != r.self && !r.giving.bid.exists()
	beatable := r.standing != Open && r.best.opener.Rank != rankUrgent
	switch {
	case v.MayBeUrgent() && (notEntered || beatable):
		r.giving = newTimer(v.Now, claimSpan(v, busy), rankUrgent)
	case r.standing == Open && !r.giving.running():
		r.giving = newTimer(v.Now, claimSpan(v, busy), rankGift)
		if busy == 0 && countGivers(v) == 1 {
			r.giving.due = v.Now
		}
	}
}

// hear takes another node's proposal for this round.
func (r *race) hear(v View, p proposal, busy time.Duration) {
	switch {
	case p.beats(r.best):
		r.adopt(v, p, busy)
	case p == r.best:
		r.stated = v.Now
	case r.best.author() == r.self && v.Now-r.claimed > v.Timing.Transit():
		// Its author has missed this node's better one.
		r.repeat(v.Now)
	}
}

// adopt makes a proposal the best one.
func (r *race) adopt(v View, p proposal, busy time.Duration) {
	if p.opener != r.best.opener {
		r.answering = stopped
		if p.isOffer && p.opener.node() != r.self {
			r.answering = newTimer(v.Now, claimSpan(v, busy), rankTrade)
		}
	}
	r.best = p
	r.standing = p.standing(r.self)
	r.stated = v.Now
	r.unrivalled = false
	r.repeats = 0

	if p.opener.Rank == rankUrgent || p.opener.Rank <= rankGift && !v.MayBeUrgent() {
		// No gift of this node's would be better by enough to matter.
		r.giving = stopped
	}
	if p.opener.node() == r.self && p.answer.exists() {
		r.rest = 0
	}
}

// propose claims the round, unless a better proposal has been heard.
func (r *race) propose(v View, p proposal, unrivalled bool, busy time.Duration) {
	if !p.beats(r.best) {
		return
	}
	r.adopt(v, p, busy)
	r.unrivalled = unrivalled
	r.claimed = v.Now
	if p.isOffer && p.opener.node() == r.self {
		r.ownOffer = true
	}
	r.claims = append(r.claims, p.frame(r.round))
}

func (r *race) repeat(now clock.Moment) {
	if r.repeats >= maxRepeats {
		return
	}
	r.repeats++
	r.claimed = now
	r.stated = now
	r.claims = append(r.claims, r.best.frame(r.round))
}

// advance makes the claims that are due. The channel is taken while another node's
// burst is on it.
func (r *race) advance(v View, p *player, busy time.Duration, channelTaken bool) {
	offer, due := r.offering.ring(v.Now, func() (bid, bool) { return p.offer(v) })
	if due && v.Now >= r.restUntil {
		r.propose(v, proposal{opener: offer.entry, isOffer: true}, false, busy)
	}
	gift, due := r.giving.ring(v.Now, func() (bid, bool) { return p.gift(v, channelTaken) })
	if due {
		r.propose(v, proposal{opener: gift.entry}, gift.unrivalled(), busy)
	}
	answer, due := r.answering.ring(v.Now, func() (bid, bool) { return p.answer(v, r.best.opener) })
	if due {
		r.propose(v, proposal{opener: r.best.opener, isOffer: true, answer: answer.entry}, answer.unrivalled(), busy)
	}
	if v.Now >= r.repeatDue(v, busy) {
		r.repeat(v.Now)
	}
}

// awaitsAnswer reports whether the best proposal is this node's own unanswered offer.
func (r *race) awaitsAnswer() bool { return r.standing == Offered && r.best.author() == r.self }

// repeatDue returns when this node restates an offer that nobody seems to have heard.
func (r *race) repeatDue(v View, busy time.Duration) clock.Moment {
	if !r.awaitsAnswer() || r.repeats >= maxRepeats-1 {
		return clock.Never
	}
	return r.claimed + answerTime(v, busy)
}

// settled returns when a better claim, had there been one, would have been heard.
func (r *race) settled(v View) clock.Moment {
	if r.unrivalled {
		return r.stated
	}
	return r.stated + claimTransit(v)
}

// abandon gives up a round that never began, and opens the race for the next.
func (r *race) abandon(v View) {
	if r.awaitsAnswer() {
		unit := v.Timing.Unit()
		r.rest = clock.Clamp(2*r.rest, minRest*unit, maxRest*unit)
		r.restUntil = v.Now + r.rest
	}
	r.open(v, r.round+1, 0)
}

func (r *race) deadline(v View, busy time.Duration) clock.Moment {
	return min(r.offering.due, r.giving.due, r.answering.due, r.repeatDue(v, busy))
}
