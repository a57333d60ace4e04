package stream

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"swapcast/coding"
	"swapcast/wire"
)

func noise(n int) []byte {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(b)
	return b
}

// pad makes a record what decoding makes of it: whole symbols.
func pad(r []byte) []byte {
	return append(slices.Clone(r), make([]byte, coding.Symbols(len(r))*wire.SymbolSize-len(r))...)
}

// live returns a window at the start of a new stream, and a way to add to it.
func live(t *testing.T) (*Window, func(index uint32, m mark, size int) Span) {
	p := NewPublisher()
	w := NewWindow(p.ID())
	w.Start(0)
	return w, func(index uint32, m mark, size int) Span {
		t.Helper()
		span, err := w.Put(index, sign(p.key, index, m, noise(size)))
		if err != nil {
			t.Fatal(err)
		}
		return span
	}
}

func TestChunksInAnyOrderPlayInOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := max(0, rapid.IntRange(0, 3).Draw(t, "chunks")*maxBytes+rapid.IntRange(-2, 2).Draw(t, "off"))
		content := noise(size)
		p := NewPublisher()
		var records [][]byte
		var order []uint32
		if err := p.Run(t.Context(), bytes.NewReader(content), func(i uint32, r []byte) {
			records = append(records, pad(r))
			order = append(order, i)
		}); err != nil {
			t.Fatal(err)
		}
		w := NewWindow(p.ID())
		r := w.Listen(false)
		w.Start(0)
		for _, i := range rapid.Permutation(append(order, 0)).Draw(t, "order") {
			if _, err := w.Put(i, records[i]); err != nil {
				t.Fatal(err)
			}
		}
		var got bytes.Buffer
		if err := r.Play(t.Context(), &got); err != nil || !bytes.Equal(got.Bytes(), content) || w.Bytes() != int64(size) {
			t.Fatalf("played %d and counted %d of %d bytes: %v", got.Len(), w.Bytes(), size, err)
		}
	})
}

func TestTrickleIsCutByTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		src, pipe := io.Pipe()
		go func() {
			for range 5 {
				_, _ = pipe.Write([]byte("x"))
				time.Sleep(70 * time.Millisecond)
			}
			time.Sleep(time.Minute)
			pipe.Close()
		}()
		begin := time.Now()
		var cuts []int64
		err := NewPublisher().Run(t.Context(), src, func(uint32, []byte) {
			cuts = append(cuts, time.Since(begin).Milliseconds())
		})
		// Each chunk follows its first byte by 100 ms, and silence makes none.
		if want := []int64{100, 240, 380, 60350}; err != nil || !slices.Equal(cuts, want) {
			t.Errorf("cut at %v ms, want %v (error: %v)", cuts, want, err)
		}
	})
}

func TestListenersLearnThatThePublisherWasCutOff(t *testing.T) {
	p := NewPublisher()
	w := NewWindow(p.ID())
	w.Start(0)
	src := io.MultiReader(bytes.NewReader([]byte("so far")), iotest.ErrReader(io.ErrUnexpectedEOF))
	if err := p.Run(t.Context(), src, func(i uint32, r []byte) { _, _ = w.Put(i, r) }); err == nil {
		t.Error("the publisher reported success")
	}
	var got bytes.Buffer
	if err := w.Listen(true).Play(t.Context(), &got); !errors.Is(err, ErrCutOff) || got.String() != "so far" {
		t.Errorf("played %q, then %v", &got, err)
	}
}

func TestOnlyWhatWasSignedForItsPlaceIsKept(t *testing.T) {
	p := NewPublisher()
	good := sign(p.key, 7, more, noise(100))
	refuse := func(what string, index uint32, r []byte) {
		if _, err := NewWindow(p.ID()).Put(index, r); !errors.Is(err, ErrForged) {
			t.Errorf("%s: got %v", what, err)
		}
	}
	refuse("another place", 8, good)
	refuse("another publisher", 7, sign(NewPublisher().key, 7, more, noise(100)))
	refuse("a spare symbol", 7, append(pad(good), make([]byte, wire.SymbolSize)...))
	for i := range good {
		altered := slices.Clone(good)
		altered[i] ^= 1
		refuse("altered", 7, altered)
		refuse("cut short", 7, good[:i])
	}
}

func TestWindowIsBounded(t *testing.T) {
	w, put := live(t)
	slow := w.Listen(true)
	var span Span
	for i := range uint32(60) {
		span = put(i, more, maxBytes)
	}
	if held := span.Next - span.First; held != windowBytes/maxRecord || w.Chunk(span.First-1) != nil {
		t.Errorf("holds %d full chunks", held)
	}
	if err := slow.Play(t.Context(), io.Discard); !errors.Is(err, ErrLagged) {
		t.Errorf("a reader left behind got %v", err)
	}
	span = put(wire.MaxChunks, ended, 1)
	if span.Next-span.First != windowChunks || !span.Ended || w.held != headerSize+1 {
		t.Errorf("after a leap: %+v with %d bytes", span, w.held)
	}
}

func TestLateListenerJoinsAtTheEdge(t *testing.T) {
	w, put := live(t)
	put(0, more, 100)
	put(1, more, 20)
	r := w.Listen(false)
	put(2, more, 3)
	w.Close(context.DeadlineExceeded)
	var got bytes.Buffer
	if err := r.Play(t.Context(), &got); got.Len() != 23 || !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("played %d bytes, then %v", got.Len(), err)
	}
}

func TestOnlyTheForemostListenerPausesThePublisher(t *testing.T) {
	w, put := live(t)
	for i := range uint32(30) {
		put(i, more, maxBytes)
	}
	if w.Outruns(0) || w.Outruns(10) || !w.Outruns(30) {
		t.Error("want a pause from half a window, and none without listeners")
	}
	w.Listen(true)
	if !w.Outruns(0) || w.Outruns(10) {
		t.Error("want a pause for a slow reader only if no peer is ahead of it")
	}
	w.Listen(false)
	if w.Outruns(30) {
		t.Error("paused although a reader is at the edge")
	}
}

func FuzzOpen(f *testing.F) {
	p := &Publisher{key: ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))}
	good := sign(p.key, 3, ended, []byte("hello"))
	f.Add([]byte(good))
	f.Add(pad(good))
	f.Add(bytes.Repeat([]byte{0xff}, headerSize))
	f.Fuzz(func(t *testing.T, b []byte) {
		if r, err := open(p.ID(), 3, b); err == nil && !bytes.Equal(r, good) {
			t.Errorf("accepted %x", r)
		}
	})
}
