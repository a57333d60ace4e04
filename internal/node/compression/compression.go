// Package compression makes and reads the compressed form of a chunk.
//
// Symbols from different holders are combined, so every host must compress a chunk to the
// same bytes. The encoding is therefore pinned: docs/frames.md names it, the tests hold hashes
// of its output, and [Speed] checks it on the host that runs it.
package compression

import (
	"errors"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"

	"swapcast/coding"
)

const (
	// The form starts with the length of its Zstandard frame, by which padding is trimmed.
	lengthSize = 3
	// window is the least power of two that spans a chunk.
	window   = 256 << 10
	maxChunk = coding.MaxData * coding.SymbolSize
	// workers bounds the chunks that are compressed at once, and so the encoder's memory.
	workers = 2
)

// ErrMalformed means that bytes are not the compressed form of a chunk of the stated size.
var ErrMalformed = errors.New("the compressed chunk is malformed, or expands to another size")

// The options below are constants, so neither constructor can fail.

var encoder = sync.OnceValue(func() *zstd.Encoder {
	e, _ := zstd.NewWriter(nil,
		zstd.WithEncoderLevel(zstd.SpeedDefault),
		zstd.WithWindowSize(window),
		zstd.WithEncoderCRC(false),
		zstd.WithEncoderConcurrency(workers),
		zstd.WithLowerEncoderMem(true))
	return e
})

var decoder = sync.OnceValue(func() *zstd.Decoder {
	d, _ := zstd.NewReader(nil,
		zstd.WithDecoderMaxWindow(window),
		zstd.WithDecoderMaxMemory(window),
		zstd.WithDecodeAllCapLimit(true),
		zstd.WithDecoderConcurrency(workers),
		zstd.WithDecoderLowmem(true))
	return d
})

// Compress returns the compressed form of a chunk that is padded to whole symbols, in the memory
// of buf. It reports false if that form would not spare a symbol.
func Compress(buf, padded []byte) (form []byte, shrinks bool) {
	if !MayShrink(padded) {
		return buf[:0], false
	}
	form = encoder().EncodeAll(padded, append(buf[:0], make([]byte, lengthSize)...))
	length := len(form) - lengthSize
	for i := range lengthSize {
		form[lengthSize-1-i] = byte(length >> (8 * i))
	}
	return form, coding.Symbols(len(form)) < coding.Symbols(len(padded))
}

// Trim returns a compressed form without its padding.
func Trim(form []byte) ([]byte, error) {
	if len(form) < lengthSize {
		return nil, ErrMalformed
	}
	length := 0
	for _, b := range form[:lengthSize] {
		length = length<<8 | int(b)
	}
	if length > len(form)-lengthSize {
		return nil, ErrMalformed
	}
	return form[:lengthSize+length], nil
}

// Expand returns the chunk of so many whole symbols that a compressed form stands for, in the
// memory of buf. It stops as soon as the form yields more than that.
func Expand(buf, form []byte, symbols int) ([]byte, error) {
	size := symbols * coding.SymbolSize
	form, err := Trim(form)
	if err != nil || size > maxChunk {
		return nil, ErrMalformed
	}
	buf = slices.Grow(buf[:0], size)
	padded, err := decoder().DecodeAll(form[lengthSize:], buf[:0:size])
	if err != nil || len(padded) != size {
		return nil, ErrMalformed
	}
	return padded, nil
}

// MayShrink looks at a chunk's sampleRuns runs of sampleRun bytes. Photos, videos and archives
// have all values about equally often, and so cost no attempt.
const (
	sampleRuns = 64
	sampleRun  = 64
	// Equal pairs among the sampled bytes must be one part in excessParts more common than
	// chance makes them. In random bytes their number varies by under a hundredth.
	excessParts = 16
)

// MayShrink reports whether a chunk is worth compressing, at a small part of the cost of trying.
func MayShrink(chunk []byte) bool {
	if len(chunk) <= coding.SymbolSize {
		return false
	}
	var counts [256]int
	sampled := 0
	stride := max(len(chunk)/sampleRuns, sampleRun)
	// The last symbol is left out, as it may be mostly padding.
	end := (coding.Symbols(len(chunk)) - 1) * coding.SymbolSize
	for at := 0; at+sampleRun <= end; at += stride {
		for _, b := range chunk[at : at+sampleRun] {
			counts[b]++
		}
		sampled += sampleRun
	}
	pairs := 0
	for _, n := range counts {
		pairs += n * (n - 1)
	}
	byChance := sampled * (sampled - 1) / len(counts)
	return pairs > byChance+byChance/excessParts
}
