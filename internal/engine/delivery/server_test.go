package delivery

import (
	"testing"

	"swapcast/wire"
)

func TestAServerAnswersOnlyWhatItHoldsAndMayGive(t *testing.T) {
	for name, c := range map[string]struct {
		policy Policy
		first  wire.Term
		frames int
	}{
		"a held chunk":        {first: wire.Term{Symbols: 20}, frames: 30},
		"an unknown length":   {frames: 20},
		"a wrong length":      {first: wire.Term{Symbols: 19}},
		"a lacking chunk":     {first: wire.Term{Chunk: 1}},
		"an unknown share":    {first: wire.Term{Share: 5}},
		"broadcast only":      {policy: Policy{BroadcastOnly: true}},
		"barter, with no use": {policy: Policy{Barter: true}},
	} {
		s := newScene(ms)
		addShare(t, s, 2, 1)
		p := join(s, 2)
		v := NewServer(c.policy)
		equal(t, name+": accepted", v.OnPull(s, p, &wire.Pull{First: c.first, Count: 30}), c.frames > 0)
		run, _ := v.Next(s.Now, s.Cap)
		equal(t, name+": frames", run.Frames, c.frames)
		equal(t, name+": charged", p.Took(), int64(c.frames))
	}
}
