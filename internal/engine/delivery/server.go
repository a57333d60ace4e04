package delivery

import (
	"slices"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/flow"
	"swapcast/internal/engine/inventory"
	"swapcast/wire"
)

// maxServing bounds the pulls that wait for the rate cap. Further ones are refused.
const maxServing = 256

// pullLeeway is the longest that a pull waits unread while others keep coming. That is half of
// what a puller has left on its way when it asks.
const pullLeeway = pullQueue / 4

// A Policy is what the user has chosen about delivery.
type Policy struct {
	// BroadcastOnly is set if data is neither sent nor asked for by unicast.
	BroadcastOnly bool
	// Barter is set if content is sent only in trade.
	Barter bool
	// Mixing is set if a broadcast may mix chunks.
	Mixing bool
	// CompressTime is how long this host takes to compress a symbol, or zero if it does not.
	CompressTime time.Duration
}

// compresses reports whether a chunk is sooner compressed than it is sent plain by unicast.
func (p Policy) compresses(s Scene) bool {
	frame := s.Channel.Probed().Unicast
	return p.CompressTime > 0 && (frame == 0 || p.CompressTime < max(frame, s.Timing.Ceiling))
}

// A Server answers pulls, in the order in which they came.
type Server struct {
	policy Policy
	queue  []answer
	// asked is when the latest pull came, or zero.
	asked clock.Moment
}

// An answer is the rest of the frames for one pull.
type answer struct {
	to     wire.NodeID
	number uint16
	next   wire.Term
	left   int
}

// NewServer returns a server that has not been asked for anything.
func NewServer(policy Policy) Server { return Server{policy: policy} }

// OnPull queues the answer to a pull, or returns false if the pull is to be refused.
func (v *Server) OnPull(s Scene, from *inventory.Peer, pull *wire.Pull) (accepted bool) {
	v.asked = s.Now
	first := pull.First
	count := int(pull.Count)
	share := s.Inventory.Share(first.Share)
	if v.policy.BroadcastOnly || len(v.queue) >= maxServing || share == nil || !share.Offered().Has(first.Chunk) {
		return false
	}
	symbols := share.Symbols(first.Chunk)
	if first.Symbols == 0 {
		// The puller does not know the chunk's length yet.
		first.Symbol = 0
		first.Symbols = symbols
		count = min(count, int(symbols))
	}
	if k := share.Compressed(first.Chunk); k > 0 && k < pull.Missing && v.policy.compresses(s) {
		first.Symbol = 0
		first.Symbols = k
		count = min(count, int(k))
	}
	if !s.Inventory.CanMake(share, first.Chunk, first.Symbols) {
		return false
	}
	if share.Content(first.Chunk) {
		if v.policy.Barter && !hasEarned(s, from) {
			return false
		}
		s.Inventory.Charge(from.ID(), count)
	}
	v.queue = append(v.queue, answer{to: from.ID(), number: pull.Number, next: first, left: count})
	return true
}

// hasEarned reports whether a barterer serves a peer's pull of content. By unicast a
// trade is a running balance, in which each side may be a burst ahead of the other.
func hasEarned(s Scene, p *inventory.Peer) bool {
	if s.Inventory.Supplies(p) {
		return p.Took()-p.Gave() < int64(s.Timing.BurstFrames())
	}
	return s.Inventory.Owes(p)
}

// Forget drops the answers to a peer that has gone.
func (v *Server) Forget(id wire.NodeID) {
	v.queue = slices.DeleteFunc(v.queue, func(a answer) bool { return a.to == id })
}

// Deadline returns when Next may have more to send.
func (v *Server) Deadline(limit *flow.RateCap) clock.Moment {
	if len(v.queue) == 0 {
		return clock.Never
	}
	return limit.Ready()
}

// Leeway returns until when a further pull may wait unread.
func (v *Server) Leeway(now clock.Moment) clock.Moment {
	if v.asked == 0 || now > v.asked+restartAfter {
		return clock.Never
	}
	return now + pullLeeway
}

// Next returns the next frames to send, if the rate cap allows any.
func (v *Server) Next(now clock.Moment, limit *flow.RateCap) (Run, bool) {
	if len(v.queue) == 0 {
		return Run{}, false
	}
	a := &v.queue[0]
	mix := []wire.Term{a.next}
	frames := limit.Allow(now, a.left, mix)
	if frames == 0 {
		return Run{}, false
	}
	first := &wire.Data{Stage: wire.Direct, Round: a.number, Left: uint16(a.left - 1), Mix: mix}
	run := Run{To: a.to, First: first, Frames: frames}
	a.next = a.next.Plus(frames)
	a.left -= frames
	if a.left == 0 {
		v.queue = v.queue[1:]
	}
	return run, true
}
