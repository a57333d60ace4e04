package payload

import (
	"bytes"
	"errors"
	"io/fs"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"swapcast/coding"
	"swapcast/internal/engine"
	"swapcast/wire"
)

// heldChunks is a Source in memory. Each share has one chunk, whatever the index.
type heldChunks struct {
	differs bool // Its compressed forms are not those of the share's source.
	chunks  map[wire.Tag][]byte
	reads   int
}

// newHeldChunks holds chunks of the given sizes, as shares 0, 1 and so on.
func newHeldChunks(sizes ...int) *heldChunks {
	s := &heldChunks{chunks: make(map[wire.Tag][]byte)}
	for i, size := range sizes {
		chunk := make([]byte, size)
		_, _ = rand.NewChaCha8([32]byte{byte(i)}).Read(chunk)
		s.chunks[wire.Tag(i)] = chunk
	}
	return s
}

func (s *heldChunks) Vouch(engine.Chunk, []byte) bool { return !s.differs }

func (s *heldChunks) AppendChunk(dst []byte, share wire.Tag, _ uint32) ([]byte, error) {
	s.reads++
	chunk, ok := s.chunks[share]
	if !ok {
		return nil, fs.ErrNotExist
	}
	return append(dst, chunk...), nil
}

func (s *heldChunks) term(share wire.Tag, symbol int) wire.Term {
	return wire.Term{Share: share, Symbols: uint8(coding.Symbols(len(s.chunks[share])))}.Plus(symbol)
}

func (s *heldChunks) padded(share wire.Tag) []byte {
	padded := make([]byte, int(s.term(share, 0).Symbols)*coding.SymbolSize)
	copy(padded, s.chunks[share])
	return padded
}

type failer interface{ Fatalf(string, ...any) }

// frame returns an honest frame of the given terms.
func (s *heldChunks) frame(t failer, mix ...wire.Term) *wire.Data {
	d := &wire.Data{Mix: mix}
	if err := NewMixer(NewCache(s, 1)).Fill(d); err != nil {
		t.Fatalf("Fill: %v", err)
	}
	return d
}

// mustTake collects one chunk at a time, in the first slot.
func mustTake(t failer, a *Assembler, from wire.NodeID, d *wire.Data, term int, last bool) *Job {
	job, err := a.Take(from, d, engine.Take{Term: term, First: a.slots[0] == nil, Last: last})
	if err != nil || (job != nil) != last {
		t.Fatalf("Take with last=%v: job %v, error %v", last, job != nil, err)
	}
	return job
}

func wantChunk(t failer, job *Job, known Known, want []byte) {
	if got, err := job.Decode(known); err != nil || !bytes.Equal(got, want) {
		t.Fatalf("wrong chunk, error %v", err)
	}
	job.Release()
}

func TestSizesAgreeWithTheWire(t *testing.T) {
	if wire.SymbolSize != coding.SymbolSize || wire.MaxSymbols != coding.MaxData || (wire.Term{}).Cycle() != coding.Parity {
		t.Error("wire and coding describe different chunks")
	}
}

func TestAChunkIsRebuiltFromAnyMixes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := newHeldChunks(rapid.SliceOfN(rapid.IntRange(0, maxChunk), 4, 4).Draw(t, "sizes")...)
		want := s.padded(0)
		k := int(s.term(0, 0).Symbols)
		mixer := NewMixer(NewCache(s, 4))
		held := &heldChunks{chunks: map[wire.Tag][]byte{1: s.chunks[1], 2: s.padded(2), 3: s.chunks[3]}}
		a := NewAssembler(NewCache(held, 2))

		onHand := rapid.IntRange(0, k-1).Draw(t, "data symbols on hand")
		numbers := rapid.SliceOfNDistinct(rapid.IntRange(onHand, k+coding.Parity-1), k-onHand, k-onHand, rapid.ID).Draw(t, "symbols")
		var job *Job
		for i, symbol := range numbers {
			var d wire.Data
			for share := range rapid.IntRange(0, 3).Draw(t, "others") {
				d.Mix = append(d.Mix, s.term(wire.Tag(1+share), rapid.IntRange(0, 255).Draw(t, "symbol")))
			}
			term := rapid.IntRange(0, len(d.Mix)).Draw(t, "term")
			d.Mix = slices.Insert(d.Mix, term, s.term(0, symbol))
			if err := mixer.Fill(&d); err != nil {
				t.Fatal(err)
			}
			job = mustTake(t, a, 1, &d, term, i == len(numbers)-1)
		}
		wantChunk(t, job, func(add func(int, []byte)) error {
			for symbol := range onHand {
				add(symbol, want[symbol*coding.SymbolSize:][:coding.SymbolSize])
			}
			return nil
		}, want)
	})
}

func TestPaddingIsNotSent(t *testing.T) {
	s := newHeldChunks(0, 16, 100)
	for share, want := range []int{0, 16, 104} {
		if got := len(s.frame(t, s.term(0, 5), s.term(wire.Tag(share), 9)).Payload); got != want {
			t.Errorf("share %d: %d bytes, want %d", share, got, want)
		}
	}
}

func TestAnUnreadableChunkIsNamed(t *testing.T) {
	s := newHeldChunks(10, maxChunk+1)
	cache := NewCache(s, 2)
	for _, bad := range []wire.Term{{Share: 9, Chunk: 4, Symbols: 1}, {Share: 1, Symbols: 1}} {
		d := &wire.Data{Mix: []wire.Term{s.term(0, 0), bad}}
		_, takeErr := NewAssembler(cache).Take(1, d, engine.Take{First: true, Last: true})
		for _, err := range []error{NewMixer(cache).Fill(d), takeErr} {
			if e, ok := errors.AsType[*ReadError](err); !ok || e.Chunk != engine.ChunkOf(bad) {
				t.Errorf("%+v: error %v", bad, err)
			}
		}
	}
}

func TestMisfitsAreHarmless(t *testing.T) {
	s := newHeldChunks(2*coding.SymbolSize, 10)
	good := s.term(0, 1)
	for name, d := range map[string]*wire.Data{
		"held chunk of another size":    {Mix: []wire.Term{good, {Share: 1, Symbol: 200, Symbols: 100}}},
		"symbol beyond a held chunk":    {Mix: []wire.Term{good, {Share: 1, Symbol: 200, Symbols: 1}}},
		"partial chunk of another size": {Mix: []wire.Term{{Symbols: 3}}},
		"chunk of no symbols":           {Mix: []wire.Term{{}}},
		"chunk of too many":             {Mix: []wire.Term{{Symbols: 255}}},
		"oversize payload":              {Mix: []wire.Term{good}, Payload: make([]byte, coding.SymbolSize+1)},
	} {
		a := NewAssembler(NewCache(s, 2))
		mustTake(t, a, 1, s.frame(t, good), 0, false)
		if _, err := a.Take(2, d, engine.Take{}); !errors.Is(err, ErrMisfit) {
			t.Errorf("%s: error %v", name, err)
		}
		if job, err := a.Take(1, s.frame(t, s.term(0, 0)), engine.Take{Last: true}); job != nil || err != nil {
			t.Errorf("%s: the rest of the spoiled chunk gave job %v and error %v", name, job != nil, err)
		}
		mustTake(t, a, 1, s.frame(t, good), 0, false)
		wantChunk(t, mustTake(t, a, 1, s.frame(t, s.term(0, 7), s.term(1, 0)), 0, true), nil, s.padded(0))
	}
}

func TestASlotThatStartsAfreshForgetsOnlyItsOwnSymbols(t *testing.T) {
	s := newHeldChunks(2000, 2000, 2000)
	a := NewAssembler(NewCache(s, 1))
	give := func(term wire.Term, take engine.Take) *Job {
		job, err := a.Take(1, s.frame(t, term), take)
		if err != nil {
			t.Fatal(err)
		}
		return job
	}
	give(s.term(0, 0), engine.Take{Slot: 0, First: true})
	give(s.term(1, 0), engine.Take{Slot: 1, First: true})
	give(s.term(2, 0), engine.Take{Slot: 0, First: true})
	wantChunk(t, give(s.term(1, 1), engine.Take{Slot: 1, Last: true}), nil, s.padded(1))
	wantChunk(t, give(s.term(2, 1), engine.Take{Slot: 0, Last: true}), nil, s.padded(2))
}

func TestCacheKeepsWhatWasUsedLast(t *testing.T) {
	s := newHeldChunks(10, 2000, 30)
	cache := NewCache(s, 2)
	use := func(share wire.Tag, wantReads int, why string) {
		t.Helper()
		want := s.frame(t, s.term(share, 9))
		got := &wire.Data{Mix: want.Mix}
		s.reads = 0
		if err := NewMixer(cache).Fill(got); err != nil || s.reads != wantReads || !bytes.Equal(got.Payload, want.Payload) {
			t.Errorf("%s: wrong payload, or %d reads, or error %v", why, s.reads, err)
		}
	}
	use(0, 1, "new")
	use(1, 1, "new")
	use(0, 0, "cached")
	use(2, 1, "takes the place of 1, and none of its bytes")
	use(0, 0, "still cached")
	use(1, 1, "evicted")
	cache.ForgetShare(1)
	use(2, 1, "takes the place of the forgotten chunk")
	use(0, 0, "so this one stays")
	use(1, 1, "forgotten")
}

// repeater mixes three full chunks and takes the first, one frame at each call.
func repeater(t failer) (fill, take func()) {
	s := newHeldChunks(maxChunk, maxChunk, maxChunk)
	mixer := NewMixer(NewCache(s, 3))
	a := NewAssembler(NewCache(s, 3))
	d := &wire.Data{Mix: []wire.Term{s.term(0, 0), s.term(1, 0), s.term(2, 0)}}
	fill = func() {
		d.Next()
		if err := mixer.Fill(d); err != nil {
			t.Fatalf("Fill: %v", err)
		}
	}
	return fill, func() {
		if job, _ := a.Take(1, d, engine.Take{First: d.Seq%coding.MaxData == 1, Last: d.Seq%coding.MaxData == 0}); job != nil {
			job.Release()
		}
	}
}

func TestFramesDoNotAllocate(t *testing.T) {
	fill, take := repeater(t)
	frame := func() {
		fill()
		take()
	}
	if n := testing.AllocsPerRun(5000, frame); n != 0 {
		t.Errorf("%v allocations for each frame", n)
	}
}

func BenchmarkMixAndTake(b *testing.B) {
	fill, take := repeater(b)
	b.SetBytes(coding.SymbolSize)
	b.ReportAllocs()
	for b.Loop() {
		fill()
		take()
	}
}
