package wire

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// forEachType checks a property of random frames of every type that Parse knows.
func forEachType(t *testing.T, property func(source, Frame)) {
	for frameType := range 256 {
		f := newFrame(byte(frameType))
		if frameType == typeData {
			f = new(Data)
		}
		if f != nil {
			t.Run(reflect.TypeOf(f).Elem().Name(), rapid.MakeCheck(func(t *rapid.T) {
				property(source{t}, source{t}.frame(frameType))
			}))
		}
	}
}

// wantFrame fails unless b parses to want. Nil and empty lists count as equal.
func wantFrame(t interface{ Fatalf(string, ...any) }, b []byte, want Frame) {
	got, err := Parse(b, new(Data))
	if g, w := fmt.Sprintf("%T%+[1]v", got), fmt.Sprintf("%T%+[1]v", want); err != nil || g != w {
		t.Fatalf("parsed %s, error %v\nwant   %s", g, err, w)
	}
}

func TestFramesSurviveSealing(t *testing.T) {
	sealer, opener := NewSealer(Key{}, 7), NewOpener(Key{}, 1)
	forEachType(t, func(s source, f Frame) {
		datagram, err := sealer.Seal(nil, f)
		if err != nil || len(datagram) > MaxDatagram {
			s.Fatalf("sealed %d bytes, error %v", len(datagram), err)
		}
		from, b, err := opener.Open(nil, datagram)
		if err != nil || from != 7 || len(b)+Overhead != len(datagram) {
			s.Fatalf("opened %d bytes from %v, error %v", len(b), from, err)
		}
		wantFrame(s, b, f)
	})
}

func TestLaterFieldsAreSkipped(t *testing.T) {
	forEachType(t, func(s source, f Frame) {
		if p, ok := f.(*Pull); ok {
			p.Missing = max(p.Missing, 1) // Later fields come after this optional one.
		}
		b, later := Append(nil, f), s.bytes(1, 6)
		if d, ok := f.(*Data); ok {
			b[1] |= extended
			b = slices.Insert(b, len(b)-len(d.Payload), append([]byte{byte(len(later))}, later...)...)
		} else {
			b = append(b, later...)
		}
		wantFrame(s, b, f)
	})
}

func TestLaterFieldsOfListEntriesAreSkipped(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := source{t}
		l, h := s.listing(), s.holding()
		for f, entryLen := range map[Frame]int{
			&Catalog{To: math.MaxUint32, Listings: []Listing{l, l}}: l.Len(),
			&Report{Holdings: []Holding{h, h}}:                      h.Len(),
		} {
			b := Append(nil, f)
			first := b[len(b)-2*entryLen:]
			be.PutUint16(first, be.Uint16(first)+3)
			wantFrame(t, slices.Insert(b, len(b)-entryLen, 1, 2, 3), f)
		}
	})
}

func TestLaterTypesAreSkipped(t *testing.T) {
	for _, frameType := range []byte{0, 100, 255} {
		if _, err := Parse([]byte{frameType, 1, 2, 3}, new(Data)); !errors.Is(err, ErrUnknownFrame) {
			t.Errorf("type %d: error %v", frameType, err)
		}
	}
}

func TestTruncatedFramesAreRefused(t *testing.T) {
	forEachType(t, func(s source, f Frame) {
		b := Append(nil, f)
		switch f := f.(type) { // only the seal can tell that these tails were cut
		case *Data:
			b = b[:len(b)-len(f.Payload)]
		case *Probe, *Trial:
			b = b[:len(b)-len(probePadding)]
		case *Pull:
			b = Append(nil, &Pull{Number: f.Number, First: f.First, Count: f.Count})
		}
		if _, err := Parse(b[:s.in(0, len(b)-1)], new(Data)); !errors.Is(err, ErrMalformed) {
			s.Fatalf("error %v", err)
		}
	})
}

func TestImpossibleValuesAreRefused(t *testing.T) {
	for name, f := range map[string]Frame{
		"NaN backoff":           &Offer{Bid: Bid{Backoff: float32(math.NaN())}},
		"infinite backoff":      &Offer{Bid: Bid{Backoff: float32(math.Inf(1))}},
		"negative backoff":      &Claim{Bid: Bid{Backoff: -1}},
		"chunk of no symbols":   &Data{Mix: []Term{{}}},
		"chunk too long":        &Data{Mix: []Term{{Symbols: MaxSymbols + 1}}},
		"symbol past parity":    &Data{Mix: []Term{{Symbols: 1, Symbol: 129}}},
		"payload too long":      &Data{Payload: make([]byte, SymbolSize+1)},
		"unknown stage":         &Data{Stage: Direct + 1},
		"pull of nothing":       &Pull{},
		"listing out of range":  &Catalog{From: 1, To: 2, Listings: []Listing{{}}},
		"partial out of range":  &Report{Holdings: []Holding{{Runs: []uint32{0, 1}, Partials: []Partial{{Chunk: 1}}}}},
		"pulled out of range":   &Report{Holdings: []Holding{{Runs: []uint32{0, 1}, Pulled: []uint32{0, 2}}}},
		"runs that overflow":    &Report{Holdings: []Holding{{Runs: []uint32{MaxChunks, MaxChunks}}}},
		"more than a datagram":  &Hello{Asks: make([]uint32, MaxFrame/4)},
		"size beyond any int64": &Catalog{Listings: []Listing{{Size: math.MaxUint64}}},
	} {
		if _, err := Parse(Append(nil, f), new(Data)); !errors.Is(err, ErrMalformed) {
			t.Errorf("%s: error %v", name, err)
		}
	}
}

// The engine fills frames to the brim by these figures.
func TestLengthsAreExact(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := source{t}
		term, pass := s.term(), Pass{Mix: s.mix()}
		empty := len(Append(nil, &Data{Payload: make([]byte, SymbolSize)}))
		if empty+MaxMix != MaxFrame {
			t.Fatalf("a full payload leaves %d bytes for terms, not MaxMix", MaxFrame-empty)
		}
		if got := len(term.append(nil)); got != term.Len() {
			t.Fatalf("a term takes %d bytes, not %d", got, term.Len())
		}
		if got := len(Append(nil, &Plan{Passes: []Pass{pass}})) - len(Append(nil, &Plan{})); got != pass.Len() {
			t.Fatalf("a pass takes %d bytes, not %d", got, pass.Len())
		}
	})
}

func TestNextWrapsEachTermOnItsOwn(t *testing.T) {
	d := Data{Left: 2, Seq: math.MaxUint16, Mix: []Term{{Symbol: 255, Symbols: 128}, {Symbol: 130, Symbols: 3}, {Symbol: 130, Symbols: 4}}}
	d.Next()
	if want := (Data{Left: 1, Mix: []Term{{Symbols: 128}, {Symbols: 3}, {Symbol: 131, Symbols: 4}}}); !reflect.DeepEqual(d, want) {
		t.Errorf("got %+v, want %+v", d, want)
	}
}

func FuzzParse(f *testing.F) {
	for _, sample := range slices.Concat(samples(), formSamples()) {
		f.Add(Append(nil, sample))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		before := slices.Clone(b)
		frame, err := Parse(b, new(Data))
		if !bytes.Equal(b, before) {
			t.Fatal("Parse changed its input")
		}
		if err == nil {
			wantFrame(t, Append(nil, frame), frame)
		} else if frame != nil {
			t.Fatalf("a frame came with error %v", err)
		}
	})
}
