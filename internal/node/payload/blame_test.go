package payload

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"swapcast/coding"
	"swapcast/internal/engine"
	"swapcast/wire"
)

// attempt decodes share 0 from the symbols first and up, one from each sender.
// A liar's symbol has one bit flipped.
func attempt(t failer, s *heldChunks, first int, senders []wire.NodeID, lies func(i int) bool) *Job {
	a := NewAssembler(NewCache(s, 1))
	var job *Job
	for i, sender := range senders {
		d := s.frame(t, s.term(0, first+i))
		if lies(i) {
			d.Payload[i] ^= 1
		}
		job = mustTake(t, a, sender, d, 0, i == len(senders)-1)
	}
	if got, err := job.Decode(nil); err != nil || bytes.Equal(got, s.padded(0)) {
		t.Fatalf("the lie should give a wrong chunk; error %v", err)
	}
	return job
}

func firstLies(i int) bool { return i == 0 }

func TestALoneSenderIsBlamedAtOnce(t *testing.T) {
	var b Blame
	if got := b.Failed(attempt(t, newHeldChunks(2000), 0, []wire.NodeID{7, 7}, firstLies)); !slices.Equal(got, []wire.NodeID{7}) {
		t.Errorf("blamed %v", got)
	}
}

func TestExactlyTheLiarsAreBlamed(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		k := rapid.IntRange(2, 20).Draw(t, "k")
		s := newHeldChunks(k*coding.SymbolSize - 100)
		var b Blame
		var want []wire.NodeID
		for try := range rapid.IntRange(1, 3).Draw(t, "attempts") {
			senders := make([]wire.NodeID, k)
			for i := range senders {
				senders[i] = wire.NodeID(100*try + i + 1)
			}
			job := attempt(t, s, rapid.IntRange(0, 2*k).Draw(t, "first"), senders, func(i int) bool {
				lies := i == 1 || rapid.Bool().Draw(t, "lies")
				if lies {
					want = append(want, senders[i])
				}
				return lies
			})
			if got := b.Failed(job); got != nil {
				t.Fatalf("blamed %v without proof", got)
			}
			job.Release()
		}
		if got := b.Verified(engine.Chunk{Share: 1}, s.chunks[0]); got != nil {
			t.Fatalf("blamed %v for another chunk", got)
		}
		if got := b.Verified(engine.Chunk{}, s.chunks[0]); !slices.Equal(got, want) || len(b.failures) != 0 {
			t.Fatalf("blamed %v, want %v; %d failures left", got, want, len(b.failures))
		}
	})
}

func TestAWrongSizeIsALie(t *testing.T) {
	var b Blame
	b.Failed(attempt(t, newHeldChunks(2000), 127, []wire.NodeID{7, 8}, firstLies))
	if got := b.Verified(engine.Chunk{}, []byte("short")); !slices.Equal(got, []wire.NodeID{7, 8}) {
		t.Errorf("blamed %v", got)
	}
}

func TestBlameIsBoundedAndForgets(t *testing.T) {
	var b Blame
	s := newHeldChunks(2000)
	for range maxFailures + 1 {
		b.Failed(attempt(t, s, 0, []wire.NodeID{7, 8}, firstLies))
	}
	if len(b.failures) != maxFailures {
		t.Errorf("%d failures remembered", len(b.failures))
	}
	b.ForgetShare(0)
	if got := b.Verified(engine.Chunk{}, s.chunks[0]); got != nil {
		t.Errorf("blamed %v for a forgotten share", got)
	}
}
