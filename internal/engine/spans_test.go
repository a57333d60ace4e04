package engine

import (
	"maps"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"swapcast/wire"
)

func drawSpans(t *rapid.T, label string) (s spans, model map[uint32]bool) {
	model = map[uint32]bool{}
	for _, i := range rapid.SliceOf(rapid.Uint32Range(0, 39)).Draw(t, label) {
		s.add(i)
		model[i] = true
	}
	return s, model
}

func TestSpansAreSets(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, inA := drawSpans(t, "a")
		b, inB := drawSpans(t, "b")
		from := rapid.Uint32Range(0, 41).Draw(t, "from")
		to := rapid.Uint32Range(from, 41).Draw(t, "to")
		rest, gaps, both := a.without(from, to), a.gaps(from, to), slices.Collect(a.common(b))
		for i := range uint32(42) {
			within := from <= i && i < to
			if a.has(i) != inA[i] || rest.has(i) != (inA[i] && !within) || gaps.has(i) != (!inA[i] && within) ||
				slices.Contains(both, i) != (inA[i] && inB[i]) {
				t.Fatalf("chunk %d: a %v, without %v, gaps %v, common %v", i, a, rest, gaps, both)
			}
		}
		for _, s := range []spans{a, rest, gaps} {
			for n := 1; n < len(s); n++ {
				if s[n-1].to >= s[n].from {
					t.Fatalf("runs touch: %v", s)
				}
			}
		}
		if a.count() != len(inA) || len(inA) > 0 && a.end() != slices.Max(slices.Collect(maps.Keys(inA)))+1 {
			t.Fatalf("%v has count %d and end %d", a, a.count(), a.end())
		}
	})
}

// However little room a report has, a peer reads nothing false from it, and finds the first wish.
func TestAHoldingIsTrueInAnyRoom(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		have, _ := drawSpans(t, "have")
		s := &share{have: have, want: 41, symbols: slices.Repeat([]uint8{128}, 41), begun: map[uint32]*partial{}}
		s.update()
		for i := range s.lack.common(everything) {
			if rapid.Bool().Draw(t, "begun") {
				s.begun[i] = newPartial(128, [2]uint64{0xff})
			}
		}
		room := rapid.IntRange(minHolding, 200).Draw(t, "room")
		said := describe(s, room)
		read := newHolding(&said)
		if said.Len() > room || len(read.lack) == 0 || read.lack[0].from != s.lack[0].from {
			t.Fatalf("%+v takes %d of %d bytes, and should begin to lack at %d", said, said.Len(), room, s.lack[0].from)
		}
		if read.have.meets(s.lack) || read.lack.meets(s.have) {
			t.Fatalf("%+v misstates %v", said, s.have)
		}
		if slices.ContainsFunc(said.Partials, func(p wire.Partial) bool { return !read.lack.has(p.Chunk) || p.Missing != 120 }) {
			t.Fatalf("wrong partials in %+v", said)
		}
	})
}
