package payload

import (
	"bytes"
	"errors"
	"runtime"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"swapcast/coding"
	"swapcast/internal/engine"
	"swapcast/internal/node/compression"
	"swapcast/wire"
)

// newHeldText is newHeldChunks with content that shrinks to about a quarter.
func newHeldText(sizes ...int) *heldChunks {
	s := newHeldChunks(sizes...)
	for _, chunk := range s.chunks {
		for i, b := range chunk {
			chunk[i] = "acgt"[b%4]
		}
	}
	return s
}

func (s *heldChunks) form(share wire.Tag) []byte {
	form, _ := compression.Compress(nil, s.padded(share))
	return form
}

// compressed returns the first term of a chunk's compressed form.
func (s *heldChunks) compressed(share wire.Tag) wire.Term {
	return wire.Term{Share: share, Symbols: uint8(coding.Symbols(len(s.form(share))))}
}

// A sent frame is one that the engine takes for its first term, which is of share 0.
type sent struct {
	from wire.NodeID
	*wire.Data
}

// collect gives a receiver that holds some chunks all the frames for one that it lacks. It
// describes each as the engine would, from the true lengths of the chunks in group.
func collect(group, receiver *heldChunks, frames []sent) (job *Job, err error) {
	a := NewAssembler(NewCache(receiver, 2))
	isCompressed := func(t wire.Term) bool { return t.Symbols < group.term(t.Share, 0).Symbols }
	for i, f := range frames {
		take := engine.Take{First: i == 0, Last: i == len(frames)-1, Compressed: slices.ContainsFunc(f.Mix, isCompressed)}
		if isCompressed(f.Mix[0]) {
			take.Plain = group.term(0, 0).Symbols
		}
		job, err = a.Take(f.from, f.Data, take)
		if err != nil {
			return nil, err
		}
	}
	return job, nil
}

// framesOf returns the data symbols of any bytes as a form of share 0, all from node 1.
func framesOf(form []byte) (frames []sent) {
	first := wire.Term{Symbols: uint8(coding.Symbols(len(form)))}
	for symbol := range slices.Chunk(form, coding.SymbolSize) {
		frames = append(frames, sent{1, &wire.Data{Mix: []wire.Term{first.Plus(len(frames))}, Payload: symbol}})
	}
	return frames
}

func TestEitherFormIsRebuiltFromAnyMixesOfAnyHolders(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := newHeldText(rapid.SliceOfN(rapid.IntRange(2*coding.SymbolSize, maxChunk), 3, 3).Draw(t, "sizes")...)
		forms := map[wire.Tag]*rapid.Generator[wire.Term]{}
		for share := range s.chunks {
			forms[share] = rapid.SampledFrom([]wire.Term{s.compressed(share), s.term(share, 0)})
		}
		holders := []*Mixer{NewMixer(NewCache(s, 3)), NewMixer(NewCache(s, 3))}
		wanted := forms[0].Draw(t, "wanted form")
		k := int(wanted.Symbols)
		var frames []sent
		for _, symbol := range rapid.SliceOfNDistinct(rapid.IntRange(0, k+coding.Parity-1), k, k, rapid.ID).Draw(t, "symbols") {
			d := &wire.Data{Mix: []wire.Term{wanted.Plus(symbol)}}
			for other := range wire.Tag(rapid.IntRange(0, 2).Draw(t, "others")) {
				d.Mix = append(d.Mix, forms[1+other].Draw(t, "form").Plus(rapid.IntRange(0, 255).Draw(t, "symbol")))
			}
			holder := rapid.IntRange(0, 1).Draw(t, "holder")
			if err := holders[holder].Fill(d); err != nil {
				t.Fatal(err)
			}
			d.Payload = slices.Clone(d.Payload)
			frames = append(frames, sent{wire.NodeID(1 + holder), d})
		}
		job, err := collect(s, s, frames)
		if err != nil {
			t.Fatal(err)
		}
		wantChunk(t, job, nil, s.padded(0))
	})
}

func TestAJobGivesTheFormInWhichItsChunkCame(t *testing.T) {
	s := newHeldText(20 * coding.SymbolSize)
	for _, c := range []struct{ travels, want []byte }{{s.form(0), s.form(0)}, {s.padded(0), nil}} {
		job, _ := collect(s, s, framesOf(c.travels))
		if _, err := job.Decode(nil); err != nil || !bytes.Equal(job.Compressed(), c.want) {
			t.Errorf("a form of %d bytes, want %d; error %v", len(job.Compressed()), len(c.want), err)
		}
	}
}

func TestAFormThatExpandsPastItsChunkIsRefusedAndBlamed(t *testing.T) {
	const size = 20 * coding.SymbolSize
	s := newHeldText(size)
	for _, expanded := range []int{size + 1, maxChunk, 16 << 20} {
		form, _ := compression.Compress(nil, make([]byte, expanded))
		job, _ := collect(s, s, framesOf(form))
		if _, err := job.Decode(nil); !errors.Is(err, compression.ErrMalformed) {
			t.Errorf("%d bytes: error %v", expanded, err)
		}
		if liars := new(Blame).Failed(job); job.Doubtful || !slices.Equal(liars, []wire.NodeID{1}) {
			t.Errorf("%d bytes: doubtful is %v, and the liars are %v", expanded, job.Doubtful, liars)
		}
	}
}

func TestAHostThatCannotMakeAFormNeitherSendsNorStripsIt(t *testing.T) {
	text := newHeldText(2*coding.SymbolSize, 20*coding.SymbolSize)
	form := text.compressed(1)
	longer := form
	longer.Symbols++
	for name, c := range map[string]struct {
		host *heldChunks
		term wire.Term
	}{
		"its encoder differs":         {&heldChunks{chunks: text.chunks, differs: true}, form},
		"the form has another length": {text, longer},
		"the chunk does not shrink":   {newHeldChunks(2*coding.SymbolSize, 20*coding.SymbolSize), form},
	} {
		d := &wire.Data{Mix: []wire.Term{text.term(0, 0), c.term}}
		mixer := NewMixer(NewCache(c.host, 2))
		_, takeErr := collect(text, c.host, []sent{{1, d}})
		if err := mixer.Fill(d); !errors.Is(err, ErrOtherForm) || !errors.Is(takeErr, ErrOtherForm) {
			t.Errorf("%s: sending gives %v, and taking %v", name, err, takeErr)
		}
		plain := &wire.Data{Mix: []wire.Term{text.term(1, 3)}}
		if err := mixer.Fill(plain); err != nil || !bytes.Equal(plain.Payload, c.host.frame(t, plain.Mix...).Payload) {
			t.Errorf("%s: the plain form is spoilt, with error %v", name, err)
		}
	}
}

func TestOnlyTheFormsOfTwoHostsLeaveDoubt(t *testing.T) {
	s := newHeldText(20*coding.SymbolSize, 20*coding.SymbolSize)
	for name, c := range map[string]struct {
		form       []byte
		lastSender wire.NodeID
		stripped   []wire.Term
		want       bool
	}{
		"plain, from two":                     {s.padded(0), 2, nil, false},
		"plain, mixed with a plain form":      {s.padded(0), 1, []wire.Term{s.term(1, 0)}, false},
		"plain, mixed with a compressed form": {s.padded(0), 1, []wire.Term{s.compressed(1)}, true},
		"compressed, from one":                {s.form(0), 1, nil, false},
		"compressed, from two":                {s.form(0), 2, nil, true},
	} {
		frames := framesOf(c.form)
		last := &frames[len(frames)-1]
		last.from = c.lastSender
		last.Mix = append(last.Mix, c.stripped...)
		if job, err := collect(s, s, frames); err != nil || job.Doubtful != c.want {
			t.Errorf("%s: doubtful is not %v, or error %v", name, c.want, err)
		}
	}
}

func TestACachedFormDoesNotOutliveItsChunk(t *testing.T) {
	s := newHeldText(20*coding.SymbolSize, 20*coding.SymbolSize)
	mixer := NewMixer(NewCache(s, 1))
	for _, share := range []wire.Tag{0, 1, 0} {
		parity := s.compressed(share).Plus(50)
		d := &wire.Data{Mix: []wire.Term{parity}}
		if err := mixer.Fill(d); err != nil || !bytes.Equal(d.Payload, s.frame(t, parity).Payload) {
			t.Errorf("share %d: wrong payload, or error %v", share, err)
		}
	}
}

// FuzzCompressedForm collects any bytes as a compressed form. They give a chunk of the true
// length, or are refused.
func FuzzCompressedForm(f *testing.F) {
	const symbols = 4
	s := newHeldText(symbols * coding.SymbolSize)
	f.Add(s.form(0))
	f.Add([]byte{0, 0, 0})
	f.Fuzz(func(t *testing.T, form []byte) {
		if len(form) == 0 || coding.Symbols(len(form)) >= symbols {
			t.Skip("that is no compressed form")
		}
		job, err := collect(s, s, framesOf(form))
		if err != nil {
			t.Fatal(err)
		}
		defer job.Release()
		chunk, err := job.Decode(nil)
		if !errors.Is(err, compression.ErrMalformed) && len(chunk) != symbols*coding.SymbolSize {
			t.Errorf("%d bytes, and error %v", len(chunk), err)
		}
	})
}

func liveHeap() int64 {
	// It takes two collections to empty the pools.
	runtime.GC()
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestPartialChunksKeepNoRoomForExpanding(t *testing.T) {
	s := newHeldText(maxChunk)
	frames := framesOf(s.form(0))
	a := NewAssembler(NewCache(s, 1))
	var before int64
	for slot := range engine.MaxPartials {
		// The partial chunk gets the job that has just been released.
		job, _ := collect(s, s, frames)
		wantChunk(t, job, nil, s.padded(0))
		if _, err := a.Take(1, frames[0].Data, engine.Take{Slot: slot, First: true, Plain: coding.MaxData}); err != nil {
			t.Fatal(err)
		}
		if slot == 0 {
			before = liveHeap()
		}
	}
	const limit = engine.MaxPartials * maxChunk
	if grown := liveHeap() - before; grown > limit+limit/16 {
		t.Errorf("the partial chunks take %d bytes, where whole plain ones take %d", grown, limit)
	}
	runtime.KeepAlive(a)
}
