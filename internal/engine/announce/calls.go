package announce

import (
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

const (
	// A call is made callTries times, which is enough misses to give a way up even if one
	// try is lost altogether. The tries lie callGrace and more than a transit apart, so that
	// each counts by itself.
	callTries = 5
	callGrace = 30 * time.Millisecond

	// After a call a node rests for minCallRest. That doubles while the reason lasts, as with
	// a holder that barters, up to maxCallRest.
	minCallRest = 500 * time.Millisecond
	maxCallRest = 16 * time.Second

	// An idle group is called if its way has brought nothing for groupSilence, which is three
	// hellos of the smallest group. One peer is called shortly before it would be forgotten.
	groupSilence    = 6 * time.Second
	silenceSevenths = 6
)

// Calls finds out which ways still lead to a peer from which something is overdue. A call is
// a hello that goes by every way, and asks for an answer by every way. Whoever hears some
// of the copies learns from the ones that are missing.
type calls struct {
	// called is the peer that was last called, from began on.
	called wire.NodeID
	began  clock.Moment
	tries  int
	// due is the time of the next try.
	due clock.Moment
	// answer is set while a peer's call waits for its answer, and heard is the latest such call.
	answer bool
	heard  heardCall
	// nextAnswer is from when another answer may leave, as each goes by every way.
	nextAnswer clock.Moment
	// rest is the least time from one call to the next.
	rest time.Duration
}

type heardCall struct {
	from   wire.NodeID
	number uint16
}

// hear takes a copy of a peer's call. It reports whether that is the first, which alone is answered.
func (c *calls) hear(from wire.NodeID, number uint16) bool {
	call := heardCall{from: from, number: number}
	if call == c.heard {
		return false
	}
	c.heard = call
	c.answer = true
	return true
}

// Call finds out which ways still lead to a peer, unless a call has lately been made.
func (g *Greeter) Call(s Scene, id wire.NodeID) {
	c := &g.calls
	p := s.Peers.Get(id)
	if p == nil || p.Plain() || c.open(s) || s.Now < c.began+c.rest {
		return
	}
	if s.Now > c.began+2*c.rest+groupSilence {
		c.rest = 0
	}
	p.NoteCalled(s.Now)
	c.called = id
	c.began = s.Now
	c.due = s.Now
	c.tries = 0
	c.rest = clock.Clamp(2*c.rest, minCallRest, maxCallRest)
}

// CallSilent calls a member if it, or the whole group way, has been silent for too long.
func (g *Greeter) CallSilent(s Scene) {
	way := s.Ways.Group()
	groupSilent := s.Ways.Working().Has(way) && s.Now-s.Ways.Heard(way) > groupSilence
	limit := s.Timing.PeerLifetime() * silenceSevenths / 7
	var silent []wire.NodeID
	for _, p := range s.Peers.All() {
		if p.Member() && !p.Plain() && (groupSilent && !p.Apart() || s.Now-p.Heard() > limit) {
			silent = append(silent, p.ID())
		}
	}
	if len(silent) > 0 {
		g.Call(s, silent[g.rng.IntN(len(silent))])
	}
}

// CallDeadline returns when a call, or an answer to one, is due. It is then time for Hello.
func (g *Greeter) CallDeadline(s Scene) clock.Moment {
	due := clock.Never
	if g.calls.answer {
		due = max(s.Now, g.calls.nextAnswer)
	}
	if g.calls.open(s) {
		due = min(due, g.calls.due)
	}
	return due
}

// next returns the peer that a hello sent now is to call, or zero.
func (c *calls) next(s Scene) wire.NodeID {
	if c.answer {
		c.nextAnswer = s.Now + callGrace
	}
	c.answer = false
	if s.Now < c.due || !c.open(s) {
		return 0
	}
	c.tries++
	c.due = s.Now + s.Timing.Transit()*5/4 + callGrace
	return c.called
}

// open reports whether the call goes on. It ends once the peer has been heard by all its ways.
func (c *calls) open(s Scene) bool {
	p := s.Peers.Get(c.called)
	return p != nil && c.tries < callTries && (c.tries == 0 || !p.Confirmed(c.began))
}
