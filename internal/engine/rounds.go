package engine

import (
	"cmp"
	"time"

	"swapcast/wire"
)

// rounds follows whose turn it is on the channel, and takes this node's turns.
//
// There is no agreement to break: whoever hears a later turn than it knew of
// moves on to it, and of two senders in one turn the lower ID continues.
type rounds struct {
	*world
	race race
	tx   transmitter

	air      burst // the latest turn
	previous burst // of the earlier ones, that which ends last
	tail     tail
	booked   bool // previous is in the trails to its end

	owed     *peer // the responder that waits for this node's return
	debtor   *peer // the initiator whose return is still to be judged
	response int   // frames heard of the response that it took

	expected moment // by when a round that was settled but not heard should have begun
	newWish  moment // when a peer last began to want something
	counts   RoundCounts
}

// longestBurst bounds how long one frame can claim the channel. An honest burst
// at 1 Mbit/s behind the slowest beacon is shorter.
const longestBurst = 6 * time.Second

// ends is when the last frame of the bursts on the air should arrive.
func (r *rounds) ends() moment {
	return max(r.end(&r.air), r.end(&r.previous))
}

func (r *rounds) end(b *burst) moment {
	if b.sender == r.ID {
		return r.tx.pacer.clear + r.channel.airtime(r.tx.left())
	}
	return b.heard + min(r.channel.airtime(b.left), longestBurst)
}

// patience is how long a node whose turn it is may stay silent before it is
// taken to be gone.
func (r *rounds) patience() time.Duration { return r.channel.transit() + r.channel.lag() }

// free is when the current round is over, if nothing more is heard of it.
func (r *rounds) free() moment {
	if r.air.stage == wire.Response {
		return r.ends() + r.patience()
	}
	return r.ends()
}

// busy is for how much longer the current round should last.
func (r *rounds) busy(now moment) time.Duration {
	left := r.ends() - now
	if r.air.stage == wire.Response && now < r.free() {
		left += r.channel.airtime(r.air.frames + r.air.left)
	}
	return max(left-r.channel.transit(), 0)
}

// quiet is from when the channel carries no burst.
func (r *rounds) quiet() moment {
	if r.channel.held() && r.air.left > 0 {
		return r.free() + r.channel.transit()
	}
	return r.free()
}

// wake reconsiders the next round, since what peers hold or want has changed.
func (r *rounds) wake(now moment) { r.race.wake(now, r.busy(now)) }

// onReport is wake for news of one peer, which makes no trade possible with any other.
func (r *rounds) onReport(now moment, p *peer) {
	if !p.listens() {
		r.tx.review()
	}
	if _, ok := r.canGet(now, p); ok {
		r.race.wakeOffer(now, r.busy(now))
	}
	r.race.wakeGift(now, r.busy(now))
}

func (r *rounds) onProposal(now moment, round uint16, p proposal) {
	if initiator := r.peers.byID[p.opener.node()]; initiator != nil && initiator.ignored(now) {
		return
	}
	if round != r.race.round {
		// An earlier number is a late frame, unless all has been quiet here: then
		// it comes from a node that has joined since, and one number is as good as another.
		idle := r.race.best.empty() && now > r.free()+r.patience()
		if int16(round-r.race.round) < 0 && !idle {
			return
		}
		if round == r.race.round+1 && r.race.best.sender() != 0 { // its first frame should follow
			r.expected = now + r.channel.transit() + r.channel.airtime(2)
		}
		r.race.open(now, round, r.busy(now), false)
	}
	r.race.hear(now, p, r.busy(now))
}

func (r *rounds) onPlan(p *peer, plan *wire.Plan) { r.tail.announce(p.id, plan) }

// onData follows a broadcast frame of p's.
func (r *rounds) onData(now, at moment, p *peer, d *wire.Data) {
	r.tx.pacer.pause()
	heard := turn{d.Round, d.Stage}
	is := func(b *burst) bool { return b.sender == p.id && b.turn == heard }
	b, order := &r.air, heard.compare(r.air.turn)
	switch {
	case is(&r.air):
	case is(&r.previous):
		b = &r.previous
	case order > 0, order == 0 && p.id < r.air.sender, !r.tx.busy() && now > r.free()+r.patience():
		r.yield(order, int(d.Left))
		r.begin(now, burst{turn: heard, sender: p.id, partner: d.Partner, left: int(d.Left), heard: at}, false)
	default:
		// The loser of a tie. It stops when it hears the winner, unless that has little to send.
		if b = (&burst{turn: heard, sender: p.id, left: int(d.Left), heard: at}); r.end(b) > r.ends() {
			r.previous, r.booked = *b, false
		}
	}
	b.left, b.heard = min(b.left, int(d.Left)), at
	if len(d.Mix) > 0 {
		b.frames++
	}
	if b == &r.air && !r.tx.busy() {
		r.channel.setPace(at, cmp.Or(d.Pace, r.channel.pace))
		r.tail.guess(p.id, d)
	}
	if b == &r.previous && r.booked {
		return
	}
	lag := r.channel.lag()
	for _, term := range d.Mix {
		if r.shelf.byTag[term.Share] != nil {
			r.trails.heard(term, at, lag)
		}
	}
}

// yield stops this node's burst for one that has the better right, unless that
// is a successor that has started a little early, or will be over in a moment.
func (r *rounds) yield(order, theirs int) {
	if left := r.tx.left(); left > 0 && 4*theirs >= left && (order == 0 || left > r.channel.window()) {
		r.trace("round %d: yielding with %d frames left", r.air.round, left)
		r.tx.abort()
	}
}

// begin moves on to a new turn, this node's or another's.
//
// A giver that has more to give is the incumbent of the next race.
func (r *rounds) begin(now moment, b burst, incumbent bool) {
	returning := b.stage == wire.Return && b.round == r.air.round
	if r.air.stage == wire.Response && returning {
		r.response = r.air.frames
	} else if b.round != r.air.round {
		r.judge(now)
	}
	if r.end(&r.air) >= r.end(&r.previous) {
		r.previous, r.booked = r.air, false
	}
	r.air, r.owed, r.expected = b, nil, 0
	if b.stage == wire.Response {
		r.beginTrade(now)
	}
	// The race may be further on already, if this node gave up on the round too soon.
	if next := b.round + 1; r.race.round != next {
		r.race.open(now, next, r.busy(now), incumbent)
	}
}

func (r *rounds) beginTrade(now moment) {
	best, offered := r.race.outcome(r.air.round)
	if best.trade() && best.sender() == r.air.sender {
		r.race.observe(now, best)
	}
	r.race.noteTrade(r.air.sender, r.air.partner)
	r.debtor, r.response = r.peers.byMark(r.air.partner), 0
	switch {
	case r.air.sender == r.ID:
		r.counts.Responded++
	case r.air.partner == r.ID.Mark() && (offered || r.debtor == nil):
		r.counts.Initiated++
		r.owed, r.debtor, r.race.unanswered = r.peers.byID[r.air.sender], nil, 0
	default:
		r.counts.Overheard++
	}
}

// judge closes the books on the latest round.
func (r *rounds) judge(now moment) {
	debtor := r.debtor
	if r.debtor = nil; debtor == nil {
		return
	}
	switch {
	case r.air.stage == wire.Return && r.air.sender == debtor.id:
		r.judgeReturn(now, debtor, r.response, r.air.frames)
	case r.air.stage == wire.Response && r.air.frames > 0:
		r.judgeReturn(now, debtor, r.air.frames, 0)
	}
}

// startAt is when this node begins its next burst. It starts early by the time
// that its first frame needs to reach the air.
func (r *rounds) startAt() moment {
	switch {
	case r.tx.busy():
		return never
	case r.owed != nil:
		return r.ends() - r.channel.transit()
	case !r.race.won():
		return never
	case r.air.sender == r.ID && r.air.stage != wire.Response && !r.race.best.trade():
		return r.race.settled() // the window alone keeps this node's own bursts apart
	}
	return max(r.roundDue()-r.channel.transit(), r.race.settled(), r.expected)
}

// roundDue is when the next round's first frame should be on the air.
func (r *rounds) roundDue() moment {
	return max(r.free(), r.race.opened) + scale(r.unit(), min(r.race.best.pause(), maxPause))
}

// maxPause bounds, in units, how long a slow timer or a spiteful peer idles the channel.
const maxPause = 200

// abandonAt is when the next round's winner, or its offer, is given up.
func (r *rounds) abandonAt() moment {
	switch {
	case r.race.best.empty() || r.race.won() || r.tx.busy() || r.owed != nil:
		return never
	case r.race.best.sender() == 0:
		return max(r.free(), r.race.changed+r.race.answerTime(0)+r.channel.transit())
	}
	return max(r.roundDue(), r.race.settled(), r.expected) + r.patience()
}

func (r *rounds) start(now moment) {
	next, partner := r.race.firstTurn(), r.peers.byID[r.race.best.opener.node()]
	if r.owed != nil {
		next, partner = turn{r.air.round, wire.Return}, r.owed
	}
	booked := r.air.sender != r.ID && r.tail.book(r.world, now, &r.air)
	frames := r.burstFrames()
	if now-r.newWish < r.channel.lag() && r.Burst == 0 && next.stage != wire.Return {
		frames /= 3 // others are probably about to ask too, and would miss a long burst
	}
	passes := r.plan(now, next.stage, partner, frames)
	if len(passes) == 0 && next.stage == wire.Response {
		next.stage = wire.Gift // nothing is owed for nothing
	}
	b := burst{turn: next, sender: r.ID, heard: now}
	if next.stage != wire.Gift && partner != nil {
		b.partner = partner.id.Mark()
	}
	if r.tx.pacer.inFlight() == 0 {
		r.tx.pacer.pause()
	}
	b.left = r.tx.begin(now, next, b.partner, passes)
	r.trace("round %d: sending a %s of %d frames in %d passes", next.round, stageNames[next.stage], b.left, len(passes))
	r.begin(now, b, next.stage == wire.Gift && b.left == frames)
	r.booked = booked && r.previous.sender == r.tail.sender
}

var stageNames = [...]string{wire.Gift: "gift", wire.Response: "response", wire.Return: "return"}

// ahead returns how many frames of the previous sender still wait for a beacon,
// and until when they are believed to.
func (r *rounds) ahead(now moment) (frames int, until moment) {
	until = r.previous.heard + r.channel.transit()
	if !r.channel.held() || r.previous.sender == r.ID || r.previous.left == 0 || now >= until {
		return 0, never
	}
	return r.previous.left, until
}

func (r *rounds) advance(now moment) {
	r.race.advance(now, r.busy(now), r.air.sender != r.ID && now < r.quiet())
	if now >= r.abandonAt() {
		r.judge(now)
		r.race.abandon(now)
	}
	if now >= r.startAt() {
		if r.start(now); r.race.giving.due <= now {
			r.race.advance(now, r.busy(now), false) // ahead of the burst in the queue
		}
	}
	if r.tx.busy() {
		ahead, _ := r.ahead(now)
		empty := len(r.tx.passes[0].mix) == 0
		if sent := r.tx.pump(now, ahead); r.air.sender == r.ID && sent > 0 {
			if r.air.left, r.air.heard = r.air.left-sent, now; !empty {
				r.air.frames += sent
			}
		}
	}
}

func (r *rounds) deadline(now moment) moment {
	next := min(r.race.deadline(r.busy(now)), r.abandonAt(), r.startAt())
	if r.tx.busy() {
		ahead, until := r.ahead(now)
		next = min(next, until, r.tx.deadline(ahead))
	}
	return next
}
