package engine

import "swapcast/wire"

// guessable is how near its end a burst must be for its last mix to be guessed.
const guessable = 16

// tail is how another node's burst will end. The next sender plans before it
// has heard that, and would otherwise send the same symbols again.
type tail struct {
	sender    wire.NodeID
	turn      turn
	passes    []wire.Pass // the burst's last
	announced bool
}

func (t *tail) announce(sender wire.NodeID, plan *wire.Plan) {
	*t = tail{sender, turn{plan.Round, plan.Stage}, plan.Passes, true}
}

// guess takes it that a burst's last few frames go on with the mix of d.
func (t *tail) guess(sender wire.NodeID, d *wire.Data) {
	heard := turn{d.Round, d.Stage}
	// The next sender's plan can overtake these frames.
	if ahead := t.turn.compare(heard); d.Left > guessable || t.announced && (ahead == 1 || ahead == 0 && t.sender == sender) {
		return
	}
	if t.announced || t.passes == nil {
		t.passes = make([]wire.Pass, 1)
	}
	t.sender, t.turn, t.announced = sender, heard, false
	t.passes[0] = wire.Pass{Frames: uint8(d.Left + 1), Mix: append(t.passes[0].Mix[:0], d.Mix...)}
}

// book enters what has not been heard of b in the trails, if that is known.
func (t *tail) book(w *world, now moment, b *burst) bool {
	if t.sender != b.sender || t.turn != b.turn {
		return false
	}
	heard := -b.left
	for _, p := range t.passes {
		heard += int(p.Frames)
	}
	for _, p := range t.passes {
		skip := clamp(heard, 0, int(p.Frames))
		heard -= skip
		for _, term := range p.Mix {
			if skip < int(p.Frames) && w.shelf.byTag[term.Share] != nil {
				w.trails.sent(term.Plus(skip), int(p.Frames)-skip, max(now, b.heard+w.channel.transit()), w.channel.lag())
			}
		}
	}
	return true
}
