package coding

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/klauspost/reedsolomon"
	"pgregory.net/rapid"
)

func randomChunk(k int, seed byte) []byte {
	chunk := make([]byte, k*SymbolSize)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(chunk)
	return chunk
}

// allSymbols returns the chunk's data and parity, indexed by symbol number.
func allSymbols(chunk []byte) [][]byte {
	all := slices.Clone(chunk)
	for block := range Parity / Block {
		parity := make([]byte, Block*SymbolSize)
		Encode(parity, chunk, block)
		all = append(all, parity...)
	}
	return slices.Collect(slices.Chunk(all, SymbolSize))
}

func symbolNumbers(k int) []int {
	numbers := make([]int, k+Parity)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}

func TestAnyKSymbolsRebuildTheChunk(t *testing.T) {
	var d Decoder // reused, so that what one chunk leaves behind would show in the next
	rapid.Check(t, func(t *rapid.T) {
		k := rapid.IntRange(1, MaxData).Draw(t, "k")
		chunk := randomChunk(k, rapid.Byte().Draw(t, "seed"))
		clear(chunk[len(chunk)-rapid.IntRange(0, SymbolSize).Draw(t, "padding"):])
		symbols := allSymbols(chunk)
		d.Reset(k)
		for i, s := range rapid.Permutation(symbolNumbers(k)).Draw(t, "order")[:k] {
			if _, err := d.Decode(); !errors.Is(err, ErrTooFew) || d.Lacks() != k-i {
				t.Fatalf("with %d of %d symbols: lacks %d, error %v", i, k, d.Lacks(), err)
			}
			if !d.Add(s, bytes.TrimRight(symbols[s], "\x00")) || d.Add(s, symbols[s]) {
				t.Fatalf("symbol %d should count exactly once", s)
			}
		}
		for range 2 {
			if got, err := d.Decode(); err != nil || !bytes.Equal(got, chunk) {
				t.Fatalf("wrong chunk, error %v", err)
			}
		}
	})
}

func TestParityAloneRebuildsAFullChunk(t *testing.T) {
	chunk := randomChunk(MaxData, 1)
	var d Decoder
	d.Reset(MaxData)
	for i, symbol := range allSymbols(chunk)[MaxData:] {
		d.Add(MaxData+i, symbol)
	}
	if got, err := d.Decode(); err != nil || !bytes.Equal(got, chunk) {
		t.Fatalf("wrong chunk, error %v", err)
	}
}

func TestDecoderIgnoresWhatCannotBelong(t *testing.T) {
	var d Decoder
	d.Reset(1)
	if d.Add(-1, nil) || d.Add(1+Parity, nil) || d.Add(0, make([]byte, SymbolSize+1)) {
		t.Error("took an impossible symbol")
	}
	if !d.Add(Parity, nil) || d.Add(0, nil) {
		t.Error("should take the last parity symbol, and then no more")
	}
}

func TestTheCodesCommute(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		k := rapid.IntRange(1, MaxData).Draw(t, "k")
		s := rapid.IntRange(0, k+Parity-1).Draw(t, "symbol")
		a, b := randomChunk(k, 1), randomChunk(k, 2)
		mixed := allSymbols(a)[s]
		XOR(mixed, allSymbols(b)[s])
		XOR(a, b)
		if !bytes.Equal(mixed, allSymbols(a)[s]) {
			t.Fatal("the XOR of two symbols is not the symbol of the XOR")
		}
	})
}

// A change here makes peers of different releases corrupt each other's chunks.
func TestParityIsPinned(t *testing.T) {
	for k, want := range map[int]string{
		1:   "2d57065a7f8f5b822beb522f1be324b8890a62f0412a48d0171147131caf301a",
		3:   "a1af06a397bce6c5bc3af37d0b066eaff6181710800e2a948ade752367b40511",
		128: "58de1b4e71e36ef9f798e8833f7a228c12d748e737ca58a4ade6b5010477bf3d",
	} {
		chunk := make([]byte, k*SymbolSize)
		for i := range chunk {
			chunk[i] = byte(i % 251)
		}
		if got := fmt.Sprintf("%x", sha256.Sum256(bytes.Join(allSymbols(chunk)[k:], nil))); got != want {
			t.Errorf("k=%d: parity hashes to %s, want %s", k, got, want)
		}
	}
}

func TestParityIsTheLibrarysCauchyCode(t *testing.T) {
	for _, k := range []int{1, 7, 100, MaxData} {
		codec, err := reedsolomon.New(k, Parity, reedsolomon.WithCauchyMatrix())
		if err != nil {
			t.Fatal(err)
		}
		if ok, err := codec.Verify(allSymbols(randomChunk(k, 3))); !ok {
			t.Errorf("k=%d: parity differs, error %v", k, err)
		}
	}
}

func TestEncoderCacheIsBounded(t *testing.T) {
	for k := 1; k <= MaxData; k++ {
		encoders.get(k, 0)
		if n := len(encoders.byShape); n > maxEncoders {
			t.Fatalf("%d encoders cached", n)
		}
	}
}

func TestSymbols(t *testing.T) {
	for size, want := range map[int]int{0: 1, 1: 1, SymbolSize: 1, SymbolSize + 1: 2, MaxData * SymbolSize: MaxData} {
		if got := Symbols(size); got != want {
			t.Errorf("Symbols(%d) = %d, want %d", size, got, want)
		}
	}
}

func BenchmarkXOR(b *testing.B) {
	dst, src := randomChunk(1, 1), randomChunk(1, 2)
	b.SetBytes(SymbolSize)
	for b.Loop() {
		XOR(dst, src)
	}
}

func BenchmarkEncode(b *testing.B) {
	chunk, parity := randomChunk(MaxData, 1), make([]byte, Block*SymbolSize)
	b.SetBytes(int64(len(parity)))
	b.ReportAllocs()
	for b.Loop() {
		Encode(parity, chunk, 0)
	}
}

func BenchmarkDecode(b *testing.B) {
	symbols := allSymbols(randomChunk(MaxData, 1))
	for _, lost := range []int{0, 1, 8, 32, 64, 128} {
		b.Run(fmt.Sprint("lost=", lost), func(b *testing.B) {
			var d Decoder
			b.SetBytes(MaxData * SymbolSize)
			b.ReportAllocs()
			for b.Loop() {
				d.Reset(MaxData)
				for s := lost; d.Lacks() > 0; s++ {
					d.Add(s, symbols[s])
				}
				if _, err := d.Decode(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
