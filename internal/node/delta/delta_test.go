package delta

import (
	"bytes"
	"hash/crc32"
	"io"
	"math/big"
	"math/rand/v2"
	"slices"

	"pgregory.net/rapid"

	"swapcast/coding"
)

// This file has the content and the edits from which the other tests draw.

const symbolSize = coding.SymbolSize

func noise(seed uint64, size int) []byte {
	b := make([]byte, size)
	rng := rand.New(rand.NewPCG(seed, 0))
	for i := range b {
		b[i] = byte(rng.Uint32())
	}
	return b
}

// drawRun returns up to so many bytes of noise, of zeros, or of a pattern that repeats.
func drawRun(t *rapid.T, limit int) []byte {
	size := rapid.IntRange(0, limit).Draw(t, "size")
	seed := rapid.Uint64().Draw(t, "seed")
	switch rapid.SampledFrom([]string{"noise", "zeros", "pattern"}).Draw(t, "kind") {
	case "zeros":
		return make([]byte, size)
	case "pattern":
		period := rapid.IntRange(1, 2*symbolSize).Draw(t, "period")
		return bytes.Repeat(noise(seed, period), size/period+1)[:size]
	}
	return noise(seed, size)
}

// drawFile returns a block of noise of the given size, between runs of up to that size.
func drawFile(t *rapid.T, size int) []byte {
	block := noise(rapid.Uint64().Draw(t, "seed"), size)
	return slices.Concat(drawRun(t, size), drawRun(t, size), block, drawRun(t, size))
}

// drawEdit returns a copy of a file in which some ranges are replaced by new runs, or by
// other ranges of the file. Either may be empty, which makes a deletion or an insertion.
func drawEdit(t *rapid.T, file []byte) []byte {
	drawRange := func() (start, end int) {
		start = rapid.IntRange(0, len(file)).Draw(t, "start")
		return start, rapid.IntRange(start, len(file)).Draw(t, "end")
	}
	for range rapid.IntRange(0, 4).Draw(t, "edits") {
		replacement := drawRun(t, 3*symbolSize)
		if rapid.Bool().Draw(t, "copy") {
			start, end := drawRange()
			replacement = file[start:end]
		}
		start, end := drawRange()
		file = slices.Concat(file[:start], replacement, file[end:])
	}
	return file
}

// writeInParts writes b in parts whose lengths come round in turn.
func writeInParts(w io.Writer, b []byte, lengths []int) {
	for i := 0; len(b) > 0; i++ {
		n, _ := w.Write(b[:min(len(b), lengths[i%len(lengths)])])
		b = b[n:]
	}
}

func drawLengths(t *rapid.T) []int {
	return append(rapid.SliceOfN(rapid.IntRange(1, 2*ChunkSize), 0, 3).Draw(t, "writes"), symbolSize+1)
}

// collide returns other bytes that have the same CRC as b for each of the given polynomials. It adds
// their product at the given offset, which takes four bytes for each and one more.
func collide(b []byte, at int, polynomials ...uint32) []byte {
	product := big.NewInt(1)
	for _, p := range polynomials {
		// The standard library reverses a polynomial's bits, and leaves out its highest.
		factor := big.NewInt(int64(p)<<1 | 1)
		sum := new(big.Int)
		for bit := range factor.BitLen() {
			if factor.Bit(bit) == 1 {
				sum.Xor(sum, new(big.Int).Lsh(product, uint(bit)))
			}
		}
		product = sum
	}
	difference := product.Bytes()
	slices.Reverse(difference)
	other := slices.Clone(b)
	for i, d := range difference {
		other[at+i] ^= d
	}
	return other
}

// sameSum returns other bytes with the rolling sum of b.
func sameSum(b []byte, at int) []byte { return collide(b, at, crc32.Castagnoli) }

// sameSumAndCheck returns other bytes that nothing but a hash can tell from b.
func sameSumAndCheck(b []byte, at int) []byte { return collide(b, at, crc32.Castagnoli, crc32.IEEE) }

// collisionSize is the most bytes that those two change.
const collisionSize = 9

// paddedChunks cuts a file into chunks, and pads the last to whole symbols.
func paddedChunks(file []byte) [][]byte {
	padding := make([]byte, (symbolSize-len(file)%symbolSize)%symbolSize)
	return slices.Collect(slices.Chunk(slices.Concat(file, padding), ChunkSize))
}
