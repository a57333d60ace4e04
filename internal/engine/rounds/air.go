package rounds

import (
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

// longestBurst bounds how long one frame can claim the channel. An honest burst
// at 1 Mbit/s behind the slowest beacon is shorter.
const longestBurst = 6 * time.Second

// A slot is a burst's place in the sequence of rounds.
type slot struct {
	round uint16
	stage wire.Stage
}

// compare returns how far s is after t. A gift and a response are both the first
// burst of their round. Round numbers wrap, so only near ones compare sensibly.
func (s slot) compare(t slot) int {
	if s.round != t.round {
		return int(int16(s.round - t.round))
	}
	// The division gives 0 for a gift or a response, and 1 for a return.
	return int(s.stage/wire.Return) - int(t.stage/wire.Return)
}

// A burst is a transmission on the air, this node's or another's.
type burst struct {
	slot
	sender wire.NodeID
	// partner is the mark of the other node in a trade.
	partner uint16
	// left counts the frames to come, and frames those with a payload that were heard or sent.
	left, frames int
	// heard is the time of its latest frame.
	heard clock.Moment
}

// air is what is on the channel. Bursts overlap, since each sender starts early by
// the time that its first frame needs to reach the air.
type air struct {
	self wire.NodeID
	// current is the latest turn. Of the earlier ones, previous ends last.
	current, previous burst
	// previousRecorded is set if the sent history has previous to its predicted end.
	previousRecorded bool
}

// end returns when the last frame of a burst should arrive.
func (a *air) end(v View, b burst) clock.Moment {
	if b.sender == a.self {
		return v.Own.Arrival + v.Timing.Airtime(v.Own.Left)
	}
	return b.heard + min(v.Timing.Airtime(b.left), longestBurst)
}

// ends returns when the last frame of all bursts should arrive.
func (a *air) ends(v View) clock.Moment { return max(a.end(v, a.current), a.end(v, a.previous)) }

// patience returns how long a node whose turn it is may stay silent before it is
// taken to be gone.
func patience(v View) time.Duration { return v.Timing.Transit() + v.Timing.Lag() }

// free returns when the current round is over, if nothing more is heard of it.
func (a *air) free(v View) clock.Moment {
	if a.current.stage == wire.Response {
		return a.ends(v) + patience(v)
	}
	return a.ends(v)
}

// idle reports whether the next round is overdue as well.
func (a *air) idle(v View) bool { return v.Now > a.free(v)+patience(v) }

// busy returns for how much longer a new burst should wait. A return is taken to be
// as long as its response.
func (a *air) busy(v View) time.Duration {
	left := a.ends(v) - v.Now
	if a.current.stage == wire.Response && v.Now < a.free(v) {
		left += v.Timing.Airtime(a.current.frames + a.current.left)
	}
	return max(left-v.Timing.Transit(), 0)
}

// quiet returns from when the channel carries no burst. The rest of an unfinished
// one may still be waiting for a beacon.
func (a *air) quiet(v View) clock.Moment {
	if v.Timing.Buffered() && a.current.left > 0 {
		return a.free(v) + v.Timing.Transit()
	}
	return a.free(v)
}

// begin makes a burst the current one.
func (a *air) begin(v View, b burst) {
	if a.end(v, a.current) >= a.end(v, a.previous) {
		a.setPrevious(a.current)
	}
	a.current = b
}

func (a *air) setPrevious(b burst) {
	a.previous = b
	a.previousRecorded = false
}

// count notes a frame of the burst that arrived at the given moment.
func (b *burst) count(at clock.Moment, d *wire.Data) {
	b.left = min(b.left, int(d.Left))
	b.heard = at
	if len(d.Mix) > 0 {
		b.frames++
	}
}

func (b *burst) sameAs(c burst) bool { return b.sender == c.sender && b.slot == c.slot }
