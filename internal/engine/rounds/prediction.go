package rounds

import (
	"swapcast/wire"
)

// guessable is how near its end, in frames, a burst must be for its last mix to be guessed.
const guessable = 16

// A predictedEnd is how another node's burst will end. The next sender plans before
// it has heard that, and would otherwise send the same symbols again.
type predictedEnd struct {
	sender wire.NodeID
	slot   slot
	// passes has the burst's last passes.
	passes []wire.Pass
	// announced is set if they come from the sender's plan, and so are no guess.
	announced bool
}

func (e *predictedEnd) announce(sender wire.NodeID, plan *wire.Plan) {
	*e = predictedEnd{sender: sender, slot: slot{plan.Round, plan.Stage}, passes: plan.Passes, announced: true}
}

// guess takes it that a burst's last few frames go on with the mix of d.
func (e *predictedEnd) guess(sender wire.NodeID, d *wire.Data) {
	heard := slot{d.Round, d.Stage}
	ahead := e.slot.compare(heard)
	// The next sender's plan can overtake these frames.
	knownBetter := e.announced && (ahead == 1 || ahead == 0 && e.sender == sender)
	if d.Left > guessable || knownBetter {
		return
	}
	if e.announced || e.passes == nil {
		// A plan's passes belong to its frame. A guess reuses its own.
		e.passes = make([]wire.Pass, 1)
	}
	e.sender = sender
	e.slot = heard
	e.announced = false
	e.passes[0] = wire.Pass{Frames: uint8(d.Left + 1), Mix: append(e.passes[0].Mix[:0], d.Mix...)}
}

// describes reports whether this is the end of the given burst.
func (e *predictedEnd) describes(b burst) bool { return e.sender == b.sender && e.slot == b.slot }

// last returns the passes that make up the burst's last frames, as far as they are known.
func (e *predictedEnd) last(frames int) (passes []wire.Pass) {
	earlier := -frames
	for _, p := range e.passes {
		earlier += int(p.Frames)
	}
	for _, p := range e.passes {
		skip := max(0, min(earlier, int(p.Frames)))
		earlier -= skip
		if skip == int(p.Frames) {
			continue
		}
		rest := wire.Pass{Frames: p.Frames - uint8(skip)}
		for _, term := range p.Mix {
			rest.Mix = append(rest.Mix, term.Plus(skip))
		}
		passes = append(passes, rest)
	}
	return passes
}
