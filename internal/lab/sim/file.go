package sim

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"math/rand/v2"
	"slices"

	"swapcast/coding"
	"swapcast/internal/node/compression"
	"swapcast/wire"
)

// hashBytes is what a chunk adds to a manifest.
const hashBytes = 36

// File is a share as the simulator knows it: a root, and then content.
type File struct {
	Listing wire.Listing
	// Symbols has the number of symbols in each chunk.
	Symbols []uint8
	// compressed has the same for the chunks' shortest forms. It is nil if the content is noise.
	compressed []uint8
}

// NewFile returns a file of the given size, in chunks as the store cuts them.
func NewFile(name string, size int) *File {
	symbols := (size + wire.SymbolSize - 1) / wire.SymbolSize
	f := NewChunkedFile(name, symbols/wire.MaxSymbols, wire.MaxSymbols)
	if tail := symbols % wire.MaxSymbols; tail > 0 {
		f.Symbols = append(f.Symbols, uint8(tail))
	}
	f.Listing.Size = uint64(size)
	f.Symbols[0] = uint8(min(len(f.Symbols)*hashBytes/wire.SymbolSize+1, wire.MaxSymbols))
	return f
}

// NewChunkedFile returns a file of so many chunks with so many symbols each.
func NewChunkedFile(name string, chunks int, symbols uint8) *File {
	f := &File{
		Listing: wire.Listing{
			ID:   sha256.Sum256([]byte(name)),
			Name: name,
			Size: uint64(chunks) * uint64(symbols) * wire.SymbolSize,
		},
		Symbols: slices.Repeat([]uint8{symbols}, 1+chunks),
	}
	f.Symbols[0] = 1
	return f
}

// repeats is about how many times smaller a compressible chunk becomes, as text does.
const repeats = 4

// MakeCompressible gives the file content that shrinks. Call it before any node has the file.
func (f *File) MakeCompressible() {
	f.compressed = slices.Clone(f.Symbols)
	for i := 1; i < len(f.Symbols); i++ {
		if form, shrinks := compression.Compress(nil, f.chunk(uint32(i))); shrinks {
			f.compressed[i] = uint8(coding.Symbols(len(form)))
		}
	}
}

// Tag returns the tag by which frames name the file.
func (f *File) Tag() wire.Tag { return f.Listing.ID.Tag() }

// chunk returns the true content of a chunk.
func (f *File) chunk(i uint32) []byte {
	seed := f.Listing.ID
	binary.BigEndian.PutUint32(seed[len(seed)-4:], i)
	b := make([]byte, int(f.Symbols[i])*wire.SymbolSize)
	// Reading from ChaCha8 never fails.
	_, _ = rand.NewChaCha8(seed).Read(b)
	if f.compressed == nil {
		return b
	}
	// Bytes of seven bits show at a glance that the chunk is worth compressing.
	part := b[:len(b)/repeats]
	for i := range part {
		part[i] >>= 1
	}
	return bytes.Repeat(part, repeats)
}
