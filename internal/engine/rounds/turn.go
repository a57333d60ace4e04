package rounds

import (
	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

const (
	// maxPause bounds, in units, how long a slow timer or a spiteful peer idles the channel.
	maxPause = 200
	// Just after a new wish, a burst is cut to its length divided by openingBurst.
	// Others are probably about to ask too, and would miss a long one.
	openingBurst = 3
)

var stageNames = [...]string{wire.Gift: "gift", wire.Response: "response", wire.Return: "return"}

// A Turn is this node's right to send one burst.
type Turn struct {
	Round uint16
	Stage wire.Stage
	// Partner is the peer that the burst must serve, or zero.
	Partner wire.NodeID
	// Frames is the most that the burst may have.
	Frames int
	// Unheard has the predicted rest of the burst before, which arrives at UnheardAt.
	Unheard   []wire.Pass
	UnheardAt clock.Moment
}

// WithNothing returns the turn as it is taken by a node that turns out to have
// nothing to send. A response becomes a gift, since nothing is owed for nothing.
func (t Turn) WithNothing() Turn {
	if t.Stage == wire.Response {
		t.Stage = wire.Gift
	}
	return t
}

// Header returns the fields by which the burst's frames name the turn.
func (t Turn) Header() wire.Data {
	header := wire.Data{Round: t.Round, Stage: t.Stage}
	if t.Stage != wire.Gift && t.Partner != 0 {
		header.Partner = t.Partner.Mark()
	}
	return header
}

// Deadline returns when Advance or Turn next has something to do.
func (r *Rounds) Deadline(v View) clock.Moment {
	return min(r.race.deadline(v, r.air.busy(v)), r.abandonAt(v), r.startAt(v))
}

// Advance makes the claims that are due, and gives up a round that has not begun in time.
func (r *Rounds) Advance(v View) {
	channelTaken := r.air.current.sender != r.self && v.Now < r.air.quiet(v)
	r.race.advance(v, &r.player, r.air.busy(v), channelTaken)
	if v.Now >= r.abandonAt(v) {
		r.judge()
		r.note("round %d abandoned", r.race.round)
		r.race.abandon(v)
	}
}

// Turn returns this node's turn, if it has come. The caller plans a burst for it and calls Begin.
func (r *Rounds) Turn(v View) (Turn, bool) {
	if v.Now < r.startAt(v) {
		return Turn{}, false
	}
	last := r.air.current
	t := Turn{Round: last.round, Stage: wire.Return, Partner: last.sender, Frames: v.Timing.BurstFrames()}
	if r.role != Owing {
		t = r.wonTurn(v)
	}
	if r.end.describes(last) {
		t.Unheard = r.end.last(last.left)
		t.UnheardAt = max(v.Now, last.heard+v.Timing.Transit())
	}
	return t, true
}

// wonTurn returns the first turn of the round whose race this node leads.
func (r *Rounds) wonTurn(v View) Turn {
	t := Turn{Round: r.race.round, Stage: wire.Gift, Frames: v.Timing.BurstFrames()}
	if r.race.best.isTrade() {
		t.Stage = wire.Response
	}
	if initiator := v.Inventory.Peer(r.race.best.opener.node()); initiator != nil {
		t.Partner = initiator.ID()
	}
	if v.Now-r.newWish < v.Timing.Lag() && v.Timing.FixedBurst == 0 {
		t.Frames /= openingBurst
	}
	return t
}

// Begin says that this node has begun the burst for a turn, in so many passes. The
// view has the burst's length.
func (r *Rounds) Begin(v View, t Turn, passes int) {
	r.note("round %d: sending a %s of %d frames in %d passes", t.Round, stageNames[t.Stage], v.Own.Left, passes)
	predicted := r.end.describes(r.air.current)
	b := burst{slot: slot{t.Round, t.Stage}, sender: r.self, partner: t.Header().Partner, left: v.Own.Left, heard: v.Now}
	opened := r.moveOn(v, b)
	r.air.previousRecorded = predicted && r.air.previous.sender == r.end.sender

	// A giver that has filled its burst has more to give. It needs no time to think,
	// and claiming the next round first spares all others the effort.
	if opened && t.Stage == wire.Gift && b.left == t.Frames {
		r.race.giving.due = v.Now
	}
	if r.race.giving.due <= v.Now {
		// The claim leaves now, so that it does not queue behind the burst.
		r.race.advance(v, &r.player, r.air.busy(v), false)
	}
}

// Sent notes that so many frames of this node's burst have left, the first of which was d.
func (r *Rounds) Sent(now clock.Moment, d *wire.Data, frames int) {
	if b := &r.air.current; b.sender == r.self {
		b.left -= frames
		b.heard = now
		if len(d.Mix) > 0 {
			b.frames += frames
		}
	}
	if frames > int(d.Left) {
		// Left counts the frames after d, so the burst's last one was among these.
		r.role = r.role.after(burstOver)
	}
}

// Backlog returns how many frames of the previous sender still wait for a beacon,
// and until when they are believed to. They take up room in this node's window.
func (r *Rounds) Backlog(v View) (frames int, until clock.Moment) {
	previous := r.air.previous
	until = previous.heard + v.Timing.Transit()
	if !v.Timing.Buffered() || previous.sender == r.self || previous.left == 0 || v.Now >= until {
		return 0, clock.Never
	}
	return previous.left, until
}

// startAt returns when this node begins its next burst. It starts early by the time
// that its first frame needs to reach the air.
func (r *Rounds) startAt(v View) clock.Moment {
	if r.role == Owing {
		return r.air.ends(v) - v.Timing.Transit()
	}
	if r.role != Listening || r.race.standing != Leading {
		return clock.Never
	}
	last := r.air.current
	if last.sender == r.self && last.stage != wire.Response && !r.race.best.isTrade() {
		// The window alone keeps this node's own bursts apart.
		return r.race.settled(v)
	}
	return max(r.roundDue(v)-v.Timing.Transit(), r.race.settled(v), r.expected)
}

// roundDue returns when the next round's first frame should be on the air. The
// channel first idles for as long as the winning timers ran, as in the paper.
func (r *Rounds) roundDue(v View) clock.Moment {
	pause := clock.Scale(v.Timing.Unit(), min(r.race.best.pause(), maxPause))
	return max(r.air.free(v), r.race.opened) + pause
}

// abandonAt returns when the next round's winner, or its offer, is given up.
func (r *Rounds) abandonAt(v View) clock.Moment {
	if r.role != Listening {
		return clock.Never
	}
	switch r.race.standing {
	case Offered:
		return max(r.air.free(v), r.race.stated+answerTime(v, 0)+v.Timing.Transit())
	case Following:
		return max(r.roundDue(v), r.race.settled(v), r.expected) + patience(v)
	case Open, Leading:
	}
	return clock.Never
}
