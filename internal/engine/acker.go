package engine

import (
	"time"

	"swapcast/wire"
)

// acker is the receiving end of pacing: it counts lost broadcasts, and
// acknowledges those of a sender that has chosen this node to.
type acker struct {
	*world
	lastHeard moment // any broadcast data

	sender  *peer
	ack     wire.Ack
	arrived moment // the frame that ack names
	frames  int    // that ack covers
	due     moment
}

func (a *acker) onData(now, at moment, p *peer, d *wire.Data) {
	missed := 0
	if step := int16(d.Seq - p.seq); p.seqHeard == 0 || at-p.seqHeard > a.wishLifetime() {
		p.seq, p.seqHeard = d.Seq, at
	} else if step > 0 {
		missed, p.seq, p.seqHeard = min(int(step)-1, wire.MaxSymbols), d.Seq, at
		a.channel.count(missed)
	} else {
		return // overtaken by a later frame
	}
	silence := at - a.lastHeard - a.channel.airtime(missed+2)
	if a.lastHeard = at; d.Acker != a.ID.Mark() {
		return
	}

	if a.sender != p {
		a.flush(now)
	}
	if a.sender == nil {
		a.due = now + max(25*time.Millisecond, a.channel.airtime(a.channel.ackEvery())*5/4)
	}
	a.sender, a.ack, a.arrived, a.frames = p, wire.Ack{Seq: d.Seq}, at, a.frames+missed+1
	if silence > heldAbove/2 {
		a.ack.Silence = silence
	}
	if a.frames >= a.channel.ackEvery() || d.Left == 0 || a.ack.Silence > 0 {
		a.flush(now)
	}
}

func (a *acker) flush(now moment) {
	if a.sender != nil {
		a.send(a.sender.addr, &wire.Ack{Seq: a.ack.Seq, Delay: now - a.arrived, Silence: a.ack.Silence}, 1)
	}
	a.sender, a.frames = nil, 0
}

func (a *acker) deadline() moment {
	if a.sender == nil {
		return never
	}
	return a.due
}

func (a *acker) advance(now moment) { a.flush(now) }
