package rounds

import (
	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

const (
	// A node goes on sending if the burst that has the better right is shorter than
	// its own remaining frames divided by shortRival, since that one will soon be over.
	shortRival = 4
	// A return counts as kept if it is as long as its response divided by
	// shortestReturn. The initiator may have little that the responder lacks.
	shortestReturn = 8
)

// Heard says what a broadcast data frame means for the rest of the node.
type Heard struct {
	// Yield is set if this node's own burst must stop.
	Yield bool
	// Alone is set if the frame's sender has the channel, so that its pace is the channel's.
	Alone bool
	// Recorded is set if the frame was predicted, and is in the sent history already.
	Recorded bool
}

// OnData follows a broadcast data frame that arrived at the given moment.
func (r *Rounds) OnData(v View, at clock.Moment, from wire.NodeID, d *wire.Data) (heard Heard) {
	b := burst{slot: slot{d.Round, d.Stage}, sender: from, partner: d.Partner, left: int(d.Left), heard: at}
	switch {
	case r.air.current.sameAs(b):
	case r.air.previous.sameAs(b):
		r.air.previous.count(at, d)
		return Heard{Recorded: r.air.previousRecorded}
	case r.takesOver(v, b):
		if r.mustYield(v, b) {
			r.note("round %d: yielding with %d frames left", r.air.current.round, v.Own.Left)
			r.role = r.role.after(burstOver)
			v.Own.Left = 0
			heard.Yield = true
		}
		r.moveOn(v, b)
	default:
		// This sender has lost a tie. It stops when it hears the winner, unless that has
		// little to send, so the channel may be busy with it for longer.
		if r.air.end(v, b) > r.air.ends(v) {
			r.air.setPrevious(b)
		}
		return Heard{}
	}
	r.air.current.count(at, d)
	if !r.role.sends() {
		r.end.guess(from, d)
		heard.Alone = true
	}
	return heard
}

// Leeway returns until when the frames of another node's burst may wait unread.
func (r *Rounds) Leeway(v View) clock.Moment {
	b := r.air.current
	if b.sender == r.self {
		return v.Now
	}
	until := b.heard + path.Leeway(v.Timing.Pace)
	if r.race.standing == Following {
		// The next round needs nothing from this node.
		return until
	}
	return min(until, r.air.end(v, b))
}

// takesOver reports whether a burst has a better right than the current one. A later
// turn has, and in the same turn the lower node ID. After a silence any burst has.
func (r *Rounds) takesOver(v View, b burst) bool {
	order := b.compare(r.air.current.slot)
	winsTie := order == 0 && b.sender < r.air.current.sender
	return order > 0 || winsTie || !r.role.sends() && r.air.idle(v)
}

// mustYield reports whether this node stops sending for a burst that takes over. It
// does not for a short one, nor for a successor that has started a little early.
func (r *Rounds) mustYield(v View, b burst) bool {
	if !r.role.sends() || shortRival*b.left < v.Own.Left {
		return false
	}
	tie := b.compare(r.air.current.slot) == 0
	return tie || v.Own.Left > v.Timing.Window()
}

// moveOn makes a burst, this node's or another's, the current turn, and opens the
// race for the round after it. It reports whether that race is new.
func (r *Rounds) moveOn(v View, b burst) (opened bool) {
	last := r.air.current
	switch {
	case b.round != last.round:
		r.judge()
	case last.stage == wire.Response && b.stage == wire.Return:
		r.response = last.frames
	}
	r.air.begin(v, b)
	r.expected = 0

	owed := b.stage == wire.Response && r.beginTrade(v, b)
	switch {
	case b.sender == r.self:
		r.role = r.role.after(ownTurn)
	case owed:
		r.role = r.role.after(answered)
	default:
		r.role = r.role.after(otherTurn)
	}

	// The race may be further on already, if this node gave up on the round too soon.
	if r.race.round == b.round+1 {
		return false
	}
	r.race.open(v, b.round+1, r.air.busy(v))
	return true
}

// beginTrade learns from a response that has begun, and reports whether this node
// owes the return.
func (r *Rounds) beginTrade(v View, response burst) (owed bool) {
	race := r.race.outcome(response.round)
	if race.best.isTrade() && race.best.sender() == response.sender {
		r.player.learn(v, race.best)
	}
	r.player.countTrade(v, response.sender, response.partner)

	r.debtor = 0
	r.response = 0
	if p := v.Inventory.PeerByMark(response.partner); p != nil {
		r.debtor = p.ID()
	}
	// Marks are short, so a peer may have the same one as this node.
	addressed := response.partner == r.self.Mark() && (race.ownOffer || r.debtor == 0)
	switch {
	case response.sender == r.self:
		r.counts.Responded++
	case addressed:
		r.counts.Initiated++
		r.debtor = 0
		r.race.rest = 0
		return true
	default:
		r.counts.Overheard++
	}
	return false
}

// judge gives the verdict on the latest round's initiator, now that the round is over.
func (r *Rounds) judge() {
	if r.debtor == 0 {
		return
	}
	last := r.air.current
	switch {
	case last.stage == wire.Return && last.sender == r.debtor:
		r.verdicts = append(r.verdicts, Verdict{Initiator: r.debtor, Kept: last.frames*shortestReturn >= r.response})
	case last.stage == wire.Response && last.frames > 0:
		r.verdicts = append(r.verdicts, Verdict{Initiator: r.debtor, Kept: false})
	}
	r.debtor = 0
}
