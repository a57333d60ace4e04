package engine

import (
	"time"

	"swapcast/wire"
)

// maxRepeats bounds how often a node restates its claim to one round.
const maxRepeats = 3

// race settles who sends in one round. It runs during the round before, so the
// channel does not wait for it.
//
// A claim carries its backoff, and the best one heard wins. Claims are sent in
// about the order of their merit, only so that the first silences the rest.
type race struct {
	*bidder
	state
	last    state // of the race before
	opened  moment
	changed moment // when best was last stated
	alone   bool   // best is this node's, and no other could better it
	repeats int
	stated  moment // when this node last claimed

	offering, giving, answering timer

	unanswered time.Duration // grows while its offers find no response
	resting    moment        // it makes none before this
}

// state is how a race stands.
type state struct {
	round   uint16
	best    proposal
	offered bool // this node made an offer
}

// outcome returns how the race for a round went. Claims for the next round can
// overtake a round's first frame, so that may be the race before this one.
func (r *race) outcome(round uint16) (best proposal, offered bool) {
	for _, s := range [...]state{r.state, r.last} {
		if s.round == round {
			return s.best, s.offered
		}
	}
	return proposal{}, false
}

// timer is one of a node's three ways into a round. Judging a bid is costly and
// most are beaten before they are due, so a timer first rings at the earliest
// that its bid could be due, and only then is the bid made.
type timer struct {
	due    moment
	from   moment
	window time.Duration
	bid    bid // zero until it is made
}

var stopped = timer{due: never}

func newTimer(now moment, window time.Duration, bestRank uint8) timer {
	t := timer{from: now, window: window}
	t.due = t.dueFor(bestRank, 0)
	return t
}

// dueFor gives each rank a slice of the window, the later ones ever thinner.
func (t *timer) dueFor(rank uint8, place float64) moment {
	slot := max(float64(rank)-rankTrade, 0) + place
	return t.from + scale(t.window, slot/(slot+3))
}

// ring returns the bid when it is due.
func (t *timer) ring(now moment, makeBid func(moment) (bid, bool)) (bid, bool) {
	if now < t.due {
		return bid{}, false
	}
	if t.bid.Node == 0 {
		var ok bool
		if t.bid, ok = makeBid(now); !ok {
			*t = stopped
			return bid{}, false
		}
		if t.due = t.dueFor(t.bid.Rank, t.bid.place); t.bid.place > 0 && now < t.due {
			return bid{}, false
		}
	}
	b := t.bid
	*t = stopped
	return b, true
}

// window is the time over which claims are spread when the channel will be busy
// for so long: a part of that, or on a free channel the least that parts them.
func (r *race) window(busy time.Duration) time.Duration {
	return max(busy*2/5, 8*time.Millisecond+r.spread(len(r.peers.all)+1, 0.5))
}

// open starts the race for a round. The node that is giving already needs no
// time to think, and claiming first spares all others the effort.
func (r *race) open(now moment, round uint16, busy time.Duration, incumbent bool) {
	*r = race{bidder: r.bidder, state: state{round: round}, last: r.state, unanswered: r.unanswered, resting: r.resting}
	r.offering, r.giving, r.answering = stopped, stopped, stopped
	if r.wake(now, busy); incumbent {
		r.giving.due = now
	}
}

// wake reconsiders a race that nobody has entered, or that an urgent gift could take.
func (r *race) wake(now moment, busy time.Duration) {
	r.wakeOffer(now, busy)
	r.wakeGift(now, busy)
}

func (r *race) wakeOffer(now moment, busy time.Duration) {
	if r.best.empty() && r.offering.due == never {
		r.opened, r.offering = now, newTimer(now, r.window(busy), rankTrade)
	}
}

func (r *race) wakeGift(now moment, busy time.Duration) {
	urgent, empty := r.mayBeUrgent(now), r.best.empty()
	switch {
	case urgent && r.best.author() != r.ID && r.giving.bid.Node == 0, urgent && !empty && r.best.opener.Rank != rankUrgent:
		r.giving = newTimer(now, r.window(busy), rankUrgent)
	case empty && r.giving.due == never:
		if r.giving = newTimer(now, r.window(busy), rankGift); busy == 0 && r.givers() == 1 {
			r.giving.due = now
		}
	}
}

// hear takes another node's proposal for this round.
func (r *race) hear(now moment, p proposal, busy time.Duration) {
	switch {
	case p.beats(r.best):
		r.adopt(now, p, busy)
	case p == r.best:
		r.changed = now
	case r.best.author() == r.ID && now-r.stated > r.channel.transit():
		r.repeat(now) // its author has missed ours
	}
}

func (r *race) adopt(now moment, p proposal, busy time.Duration) {
	if p.opener != r.best.opener {
		if r.answering = stopped; p.offer && p.opener.node() != r.ID {
			r.answering = newTimer(now, r.window(busy), rankTrade)
		}
	}
	r.best, r.changed, r.alone, r.repeats = p, now, false, 0
	if p.opener.Rank <= rankGift && (p.opener.Rank == rankUrgent || !r.mayBeUrgent(now)) {
		r.giving = stopped // no other gift would be better by enough to matter
	}
	if p.opener.node() == r.ID && p.answer.Node != 0 {
		r.unanswered = 0
	}
}

func (r *race) propose(now moment, p proposal, alone bool, busy time.Duration) {
	if !p.beats(r.best) {
		return
	}
	r.adopt(now, p, busy)
	r.alone, r.stated, r.offered = alone, now, r.offered || p.offer && p.opener.node() == r.ID
	r.broadcast(p.frame(r.round))
}

func (r *race) repeat(now moment) {
	if r.repeats < maxRepeats {
		r.repeats++
		r.stated, r.changed = now, now
		r.broadcast(r.best.frame(r.round))
	}
}

// advance makes the claims that are due.
func (r *race) advance(now moment, busy time.Duration, channelTaken bool) {
	if b, ok := r.offering.ring(now, r.offer); ok && now >= r.resting {
		r.propose(now, proposal{opener: b.entry, offer: true}, false, busy)
	}
	gift := func(now moment) (bid, bool) { return r.gift(now, channelTaken) }
	if b, ok := r.giving.ring(now, gift); ok {
		r.propose(now, proposal{opener: b.entry}, b.place == 0, busy)
	}
	answer := func(now moment) (bid, bool) { return r.answer(now, r.best.opener) }
	if b, ok := r.answering.ring(now, answer); ok {
		r.propose(now, proposal{opener: r.best.opener, offer: true, answer: b.entry}, b.place == 0, busy)
	}
	if now >= r.repeatDue(busy) {
		r.repeat(now)
	}
}

// answerTime is how long after an offer its response should have been heard.
func (r *race) answerTime(busy time.Duration) time.Duration {
	return r.window(busy) + 2*r.channel.transit() + 4*r.channel.smallFrame() + 10*time.Millisecond
}

// repeatDue is when this node restates an offer that nobody seems to have heard.
func (r *race) repeatDue(busy time.Duration) moment {
	if r.best.author() != r.ID || r.best.sender() != 0 || r.repeats >= maxRepeats-1 {
		return never
	}
	return r.stated + r.answerTime(busy)
}

// settled is when a better claim, had there been one, would have been heard.
func (r *race) settled() moment {
	if r.alone {
		return r.changed
	}
	return r.changed + r.channel.transit() + 2*r.channel.smallFrame()
}

// abandon gives up a round whose winner never sent. An initiator that was not
// answered rests, or its offers would keep gifts off the air.
func (r *race) abandon(now moment) {
	if r.best.author() == r.ID && r.best.sender() == 0 {
		r.unanswered = clamp(2*r.unanswered, 2*r.unit(), 100*r.unit())
		r.resting = now + r.unanswered
	}
	r.trace("round %d abandoned", r.round)
	r.open(now, r.round+1, 0, false)
}

func (r *race) deadline(busy time.Duration) moment {
	return min(r.offering.due, r.giving.due, r.answering.due, r.repeatDue(busy))
}

func (r *race) won() bool { return r.best.sender() == r.ID }

// firstTurn is the turn that the winner of the race takes.
func (r *race) firstTurn() turn {
	if r.best.trade() {
		return turn{r.round, wire.Response}
	}
	return turn{r.round, wire.Gift}
}
