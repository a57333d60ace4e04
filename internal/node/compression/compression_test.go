package compression

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"swapcast/coding"
)

func noise(seed byte, size int) []byte {
	b := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(b)
	return b
}

// mixed returns a full chunk of text, noise, zeros and repeats, in runs of many lengths.
func mixed(seed byte) (chunk []byte) {
	rng := rand.New(rand.NewChaCha8([32]byte{seed}))
	text := sample()
	for len(chunk) < maxChunk {
		n := 1 + int(rng.Uint32()%(1<<(4+seed%10)))
		switch rng.Uint32() % 4 {
		case 0:
			chunk = append(chunk, noise(byte(rng.Uint32()), n)...)
		case 1:
			chunk = append(chunk, make([]byte, n)...)
		default:
			chunk = append(chunk, text[rng.Uint32()%uint32(len(text)-n):][:n]...)
		}
	}
	return chunk[:maxChunk]
}

// If this fails, the encoder's output has changed, and hosts of two versions could no longer
// combine their symbols. Keep the earlier encoder, or give the new encoding a flag of its own.
func TestTheEncodingIsPinned(t *testing.T) {
	all := sha256.New()
	for seed := range byte(40) {
		form, _ := Compress(nil, mixed(seed)[:(int(seed)*37%127+2)*coding.SymbolSize])
		all.Write(form)
	}
	if got := fmt.Sprintf("%x", all.Sum(nil)); got != "775af22cf68dc0a08842eebf70ac7cd32b7eeb299968f0131d36808d4bcde014" {
		t.Errorf("the forms hash to %s", got)
	}
	if form, _ := Compress(nil, sample()); Speed() == 0 {
		t.Errorf("the sample hashes to %x", sha256.Sum256(form))
	}
}

func TestAChunkExpandsToWhatWasCompressed(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		symbols := rapid.IntRange(1, coding.MaxData).Draw(t, "symbols")
		chunk := mixed(rapid.Byte().Draw(t, "seed"))[:symbols*coding.SymbolSize]
		form, shrinks := Compress(nil, chunk)
		if !shrinks {
			return
		}
		padded := append(slices.Clone(form), make([]byte, coding.SymbolSize)...)
		if got, err := Expand(nil, padded, symbols); err != nil || !bytes.Equal(got, chunk) || coding.Symbols(len(form)) >= symbols {
			t.Fatalf("%d symbols became %d bytes, and expanding them gives %v", symbols, len(form), err)
		}
	})
}

func TestAFormOfAnotherSizeIsRefused(t *testing.T) {
	const stated = 10
	for _, size := range []int{(stated - 1) * coding.SymbolSize, stated*coding.SymbolSize + 1, maxChunk, 64 << 20} {
		form, _ := Compress(nil, make([]byte, size))
		if _, err := Expand(nil, form, stated); !errors.Is(err, ErrMalformed) {
			t.Errorf("%d bytes: got %v", size, err)
		}
	}
}

func TestNoiseIsNotEvenTried(t *testing.T) {
	for seed := range byte(100) {
		chunk := noise(seed, maxChunk)
		if MayShrink(chunk) {
			t.Fatalf("seed %d", seed)
		}
		clear(chunk[int(seed)*1000:][:maxChunk/16])
		if _, shrinks := Compress(nil, chunk); !shrinks {
			t.Fatalf("seed %d: a run of zeros went unnoticed", seed)
		}
	}
}

func FuzzExpand(f *testing.F) {
	form, _ := Compress(nil, sample())
	f.Add(form, uint8(sampleSymbols))
	f.Add([]byte{0xff, 0xff, 0xff}, uint8(1))
	f.Fuzz(func(t *testing.T, form []byte, symbols uint8) {
		if got, err := Expand(nil, form, int(symbols)); err == nil && len(got) != int(symbols)*coding.SymbolSize {
			t.Errorf("%d symbols expanded to %d bytes", symbols, len(got))
		}
	})
}

func BenchmarkCompress(b *testing.B) {
	for name, chunk := range map[string][]byte{"mixed": mixed(3), "noise": noise(1, maxChunk)} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(maxChunk)
			var form []byte
			for b.Loop() {
				form, _ = Compress(form, chunk)
			}
		})
	}
}
