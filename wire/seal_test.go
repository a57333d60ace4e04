package wire

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

func mustSeal(t testing.TB, s *Sealer, f Frame) []byte {
	t.Helper()
	datagram, err := s.Seal(nil, f)
	if err != nil {
		t.Fatal(err)
	}
	return datagram
}

func wantOpen(t *testing.T, o *Opener, datagram []byte, want error, why string) {
	t.Helper()
	if _, _, err := o.Open(nil, datagram); !errors.Is(err, want) {
		t.Errorf("%s: error %v, want %v", why, err, want)
	}
}

func fullData() *Data {
	return &Data{Mix: []Term{{1, 2, 3, 128}, {4, 5, 6, 128}}, Payload: bytes.Repeat([]byte{1}, SymbolSize)}
}

func TestOpenSaysWhatIsWrong(t *testing.T) {
	good := mustSeal(t, NewSealer(fixtureKey(), 7), &Hello{Name: "a secret name"})
	if bytes.Contains(good, []byte("secret")) {
		t.Error("the frame is readable")
	}
	wantOpen(t, NewOpener(Key{}, 1), good, ErrWrongKey, "another group")
	wantOpen(t, NewOpener(fixtureKey(), 7), good, ErrReplay, "our own")

	o := NewOpener(fixtureKey(), 1)
	wantOpen(t, o, nil, ErrTooShort, "empty")
	wantOpen(t, o, good[:Overhead], ErrTooShort, "no frame")
	wantOpen(t, o, good[:len(good)-1], ErrWrongKey, "truncated")
	wantOpen(t, o, slices.Concat(good, make([]byte, MaxDatagram)), ErrOversize, "padded")
	for bit := range 8 * len(good) {
		damaged, want := slices.Clone(good), ErrWrongKey
		damaged[bit/8] ^= 1 << (bit % 8)
		if bit < 8 {
			want = ErrOtherVersion
		}
		wantOpen(t, o, damaged, want, fmt.Sprint("bit ", bit))
	}
	wantOpen(t, o, good, nil, "forgeries must not have moved the window")
	wantOpen(t, o, good, ErrReplay, "repeated")
}

func TestSealAndOpenAppend(t *testing.T) {
	f := &Refusal{Number: 1}
	sealed, err := NewSealer(Key{}, 7).Seal([]byte("abc"), f)
	if err != nil || !bytes.HasPrefix(sealed, []byte("abc")) {
		t.Fatalf("sealed %q, error %v", sealed, err)
	}
	_, opened, err := NewOpener(Key{}, 1).Open([]byte("de"), sealed[3:])
	if err != nil || !bytes.Equal(opened, Append([]byte("de"), f)) {
		t.Fatalf("opened %q, error %v", opened, err)
	}
}

func TestNothingExceedsADatagram(t *testing.T) {
	s, d := NewSealer(Key{}, 7), fullData()
	d.Mix = slices.Repeat([]Term{{Symbols: MaxSymbols}}, MaxMix/Term{Symbols: MaxSymbols}.Len())
	if n := len(mustSeal(t, s, d)); n > MaxDatagram {
		t.Errorf("the widest mix takes %d bytes", n)
	}
	d.Mix = append(d.Mix, d.Mix[0])
	if b, err := s.Seal(nil, d); len(b) != 0 || !errors.Is(err, ErrOversize) {
		t.Errorf("one term more: %d bytes, error %v", len(b), err)
	}
}

func TestSealerStopsBeforeANonceRepeats(t *testing.T) {
	s := NewSealer(Key{}, 7)
	s.sealed.Store(math.MaxUint32)
	wantOpen(t, NewOpener(Key{}, 1), mustSeal(t, s, &Refusal{}), nil, "the last counter")
	for range 2 {
		if _, err := s.Seal(nil, &Refusal{}); !errors.Is(err, ErrExhausted) {
			t.Errorf("error %v", err)
		}
	}
}

func TestGoroutinesShareASealer(t *testing.T) {
	s := NewSealer(Key{}, 7)
	var sealed [2][4000][]byte
	var wg sync.WaitGroup
	for g := range sealed {
		wg.Go(func() {
			for i := range sealed[g] {
				sealed[g][i], _ = s.Seal(nil, &Refusal{}) // a failure shows when opening
			}
		})
	}
	wg.Wait()
	o := NewOpener(Key{}, 1)
	for _, datagram := range slices.Concat(sealed[1][:], sealed[0][:]) {
		wantOpen(t, o, datagram, nil, "overtaken by thousands")
	}
}

func TestReplayWindowMatchesASet(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var w replayWindow
		seen, highest := make(map[int64]bool), int64(0)
		counter := rapid.Int64Range(0, math.MaxUint32).Draw(t, "start")
		step := rapid.OneOf(rapid.Int64Range(-70, 70), rapid.Int64Range(-2*replayReach, 2*replayReach),
			rapid.SampledFrom([]int64{-replayReach - 1, -replayReach, replayReach, 64 * replayWords, -64 * replayWords}))
		for range 200 {
			counter = min(max(counter+step.Draw(t, "step"), 0), math.MaxUint32)
			want := !seen[counter] && highest-counter <= replayReach
			if got := w.admit(uint32(counter)); got != want {
				t.Fatalf("admit(%d) = %v with highest %d", counter, got, highest)
			}
			seen[counter], highest = true, max(highest, counter)
		}
	})
}

func TestOpenerRetiresOnlyTheQuietestSenders(t *testing.T) {
	o, talker := NewOpener(Key{}, 1), NewSealer(Key{}, 2)
	first, late := mustSeal(t, talker, &Refusal{}), mustSeal(t, talker, &Refusal{})
	wantOpen(t, o, first, nil, "first")
	for id := range NodeID(2 * maxSenders) {
		wantOpen(t, o, mustSeal(t, NewSealer(Key{}, 3+id), &Refusal{}), nil, "newcomer")
		wantOpen(t, o, mustSeal(t, talker, &Refusal{}), nil, "talker")
	}
	wantOpen(t, o, first, ErrReplay, "the talker is remembered")
	wantOpen(t, o, late, nil, "with its whole window")
	if len(o.senders) != maxSenders {
		t.Errorf("%d senders remembered", len(o.senders))
	}
}

func TestRecordingsOfOthersReopenNoCounter(t *testing.T) {
	for _, highest := range []uint32{0, 63, 64, 100, 3 * replayReach} {
		o := NewOpener(Key{}, 1)
		o.admit(2, highest)
		for id := range NodeID(maxSenders) {
			o.admit(3+id, 0)
		}
		if o.senders[2] != nil || o.admit(2, highest) || !o.admit(2, highest+200) {
			t.Fatalf("the sender did not retire at %d and return", highest)
		}
		for counter := range highest + 200 {
			if got := o.admit(2, counter); got != (counter > highest) {
				t.Fatalf("after retiring at %d, counter %d: %v", highest, counter, got)
			}
		}
	}
}

func TestRetiredSendersAreBounded(t *testing.T) {
	o := NewOpener(Key{}, 1)
	for id := range NodeID(maxRetired + 10) {
		o.senders[id] = new(replayWindow)
		o.retire(id)
	}
	if len(o.retired) != maxRetired {
		t.Errorf("%d retired senders remembered", len(o.retired))
	}
}

func TestKeyNeverPrints(t *testing.T) {
	key := fixtureKey()
	for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%x", "%d"} {
		got := fmt.Sprintf(verb, struct{ Exported, hidden Key }{key, key})
		if len(got) > 200 || strings.Contains(got, strings.Trim(fmt.Sprintf(verb, key.secret()), "[]")) {
			t.Errorf("%s prints %s", verb, got)
		}
	}
}

func TestDataFramesDoNotAllocate(t *testing.T) {
	s, o, out, in := NewSealer(Key{}, 7), NewOpener(Key{}, 1), fullData(), new(Data)
	sealed, opened := make([]byte, 0, MaxDatagram), make([]byte, 0, MaxFrame)
	if n := testing.AllocsPerRun(100, func() {
		datagram, _ := s.Seal(sealed, out)
		_, b, _ := o.Open(opened, datagram)
		if _, err := Parse(b, in); err != nil {
			t.Fatal(err)
		}
	}); n != 0 {
		t.Errorf("%v allocations for each frame", n)
	}
}

func FuzzOpen(f *testing.F) {
	s := NewSealer(Key{}, 7)
	for _, sample := range samples() {
		f.Add(mustSeal(f, s, sample))
	}
	f.Fuzz(func(t *testing.T, datagram []byte) {
		o := NewOpener(Key{}, 1)
		from, b, err := o.Open(nil, datagram)
		if err == nil {
			wantOpen(t, o, datagram, ErrReplay, "repeated")
		} else if from != 0 || len(b) != 0 || len(o.senders) != 0 {
			t.Fatalf("refused with %v, yet it left a trace", err)
		}
	})
}

func BenchmarkSeal(b *testing.B) {
	s, d, buf := NewSealer(Key{}, 7), fullData(), make([]byte, 0, MaxDatagram)
	b.SetBytes(SymbolSize)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := s.Seal(buf, d); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkOpenAndParse(b *testing.B) {
	datagram := mustSeal(b, NewSealer(Key{}, 7), fullData())
	o, d, buf := NewOpener(Key{}, 1), new(Data), make([]byte, 0, MaxFrame)
	b.SetBytes(SymbolSize)
	b.ReportAllocs()
	o.admit(7, 0)
	for b.Loop() {
		o.senders[7].seen[0] = 0 // lets the one datagram through again
		_, frame, _ := o.Open(buf, datagram)
		if _, err := Parse(frame, d); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkNewKey(b *testing.B) {
	for b.Loop() {
		NewKey("correct horse battery staple")
	}
}
