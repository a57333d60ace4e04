package payload

import (
	"testing"

	"swapcast/coding"
	"swapcast/internal/engine"
	"swapcast/wire"
)

// FuzzTake gives an assembler any two data frames that parse. They may fail to
// decode, but must neither crash it nor spoil the next attempt at their chunk.
func FuzzTake(f *testing.F) {
	s := newHeldChunks(2*coding.SymbolSize, 10)
	seed := func(mix ...wire.Term) []byte { return wire.Append(nil, &wire.Data{Mix: mix, Payload: []byte("x")}) }
	f.Add(seed(s.term(0, 0)), seed(s.term(0, 1)))
	f.Add(seed(s.term(0, 5), s.term(1, 3)), seed(s.term(0, 5)))
	f.Add(seed(wire.Term{Symbols: 128}), seed(s.term(0, 1), wire.Term{Share: 9, Symbols: 1}))
	f.Fuzz(func(t *testing.T, first, second []byte) {
		a := NewAssembler(NewCache(s, 2))
		for i, b := range [][]byte{first, second} {
			frame, _ := wire.Parse(b, new(wire.Data))
			d, ok := frame.(*wire.Data)
			if !ok || len(d.Mix) == 0 {
				continue
			}
			if job, _ := a.Take(wire.NodeID(1+i), d, engine.Take{First: i == 0, Last: i == 1}); job != nil {
				var blame Blame
				if _, err := job.Decode(func(func(int, []byte)) error { return nil }); err == nil {
					blame.Failed(job)
					blame.Verified(job.Chunk, s.chunks[0])
				}
				job.Release()
			}
		}
		if _, err := a.Take(3, s.frame(t, s.term(0, 1)), engine.Take{First: true}); err != nil {
			t.Fatal(err)
		}
		wantChunk(t, mustTake(t, a, 3, s.frame(t, s.term(0, 7), s.term(1, 0)), 0, true), nil, s.padded(0))
	})
}
