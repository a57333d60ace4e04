package delivery

import (
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

const (
	// An acknowledgement waits for its share of the window for ackPatience times as
	// long as those frames should take, and for at least minAckWait.
	ackPatience = 1.25
	minAckWait  = 25 * time.Millisecond
	// A gap between frames is a silence if it lasts minSilence beyond the airtime of
	// the frames that were missed and of usualGap more.
	minSilence = path.BufferedAbove / 2
	usualGap   = 2
)

// An Acker acknowledges the broadcasts of a sender that has chosen this node for that.
type Acker struct {
	mark uint16
	// lastHeard is when the latest broadcast data frame came, from anyone.
	lastHeard clock.Moment
	// asked is set if that frame named this node, and left counts those that follow it.
	asked bool
	left  int

	// sender is the peer that an acknowledgement is owed to, or zero.
	sender wire.NodeID
	ack    wire.Ack
	// arrived is when the frame came that ack names, and frames counts those that it covers.
	arrived clock.Moment
	frames  int
	due     clock.Moment
}

// NewAcker returns the acker of the given node.
func NewAcker(self wire.NodeID) Acker { return Acker{mark: self.Mark()} }

// OnData takes a broadcast data frame that arrived at the given moment, after so
// many of its sender's were missed. It returns the acknowledgements to send now.
func (a *Acker) OnData(s Scene, at clock.Moment, from wire.NodeID, d *wire.Data, missed int) (acks []path.Send) {
	silence := at - a.lastHeard - s.Timing.Airtime(missed+usualGap)
	a.lastHeard = at
	a.asked = d.Acker == a.mark
	a.left = int(d.Left)
	if !a.asked {
		return nil
	}
	if a.sender != from {
		acks = a.Flush(s.Now)
		a.sender = from
		a.due = s.Now + max(minAckWait, clock.Scale(s.Timing.Airtime(s.Timing.AckEvery()), ackPatience))
	}
	a.ack = wire.Ack{Seq: d.Seq}
	if silence > minSilence {
		a.ack.Silence = silence
	}
	a.arrived = at
	a.frames += missed + 1
	if a.frames >= s.Timing.AckEvery() || d.Left == 0 || a.ack.Silence > 0 {
		acks = append(acks, a.Flush(s.Now)...)
	}
	return acks
}

// Deadline returns when the acknowledgement that is owed must be flushed.
func (a *Acker) Deadline() clock.Moment {
	if a.sender == 0 {
		return clock.Never
	}
	return a.due
}

// Leeway returns when the frame should arrive that completes the next acknowledgement.
func (a *Acker) Leeway(s Scene) clock.Moment {
	if !a.asked {
		return clock.Never
	}
	return a.lastHeard + s.Timing.Airtime(min(s.Timing.AckEvery()-a.frames, a.left))
}

// Flush returns the acknowledgement that is owed, if there is one.
func (a *Acker) Flush(now clock.Moment) []path.Send {
	if a.sender == 0 {
		return nil
	}
	ack := a.ack
	ack.Delay = now - a.arrived
	send := path.Send{To: a.sender, Frame: &ack}
	a.sender = 0
	a.frames = 0
	return []path.Send{send}
}
