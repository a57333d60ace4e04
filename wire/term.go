package wire

import "math/bits"

const (
	// MaxChunks bounds the chunk numbers of a share.
	MaxChunks = 1<<31 - 1
	// MaxSymbols is the most data symbols that a chunk has.
	MaxSymbols = 128
	// paritySymbols is how many parity symbols follow the data of every chunk.
	paritySymbols = 128
)

// Term names one symbol of one chunk.
type Term struct {
	Share Tag
	Chunk uint32
	// Symbol is a data symbol if it is below Symbols, and a parity symbol if not.
	Symbol uint8
	// Symbols is how many data symbols the chunk has. A number below the chunk's
	// true one names the chunk's compressed form, which has that many.
	Symbols uint8
}

// Cycle returns how many symbols, data and parity, the chunk has.
func (t Term) Cycle() int { return int(t.Symbols) + paritySymbols }

// Plus returns the term n symbols on. After the last parity symbol comes the
// first data symbol again.
func (t Term) Plus(n int) Term {
	t.Symbol = uint8((int(t.Symbol) + n) % t.Cycle())
	return t
}

// On the wire a term is the share's tag, the chunk field, the symbol and perhaps
// the count of data symbols. Most chunks are full, so the count is sent only for
// a short one. The chunk field is a varint of the chunk's number, shifted left to
// make room for a bit that says so.
const (
	tagSize       = 4
	shortChunkBit = 1
	maxChunkField = (MaxChunks-1)<<1 | shortChunkBit
	// varintBits is how many bits of a number each byte of a varint holds.
	varintBits = 7
)

// isShort reports whether the count of data symbols has to be sent.
func (t Term) isShort() bool { return t.Symbols != MaxSymbols }

// Len returns the bytes that t takes in a frame.
func (t Term) Len() int {
	// The low bit never changes a varint's length, and keeps chunk 0 one bit long.
	chunkBits := bits.Len32(t.Chunk<<1 | shortChunkBit)
	chunkBytes := (chunkBits + varintBits - 1) / varintBits
	n := tagSize + chunkBytes + 1 // The last byte is the symbol.
	if t.isShort() {
		n++
	}
	return n
}

func (t Term) append(b []byte) []byte {
	chunkField := t.Chunk << 1
	if t.isShort() {
		chunkField |= shortChunkBit
	}
	b = appendTag(b, t.Share)
	b = appendVarint(b, chunkField)
	b = append(b, t.Symbol)
	if t.isShort() {
		b = append(b, t.Symbols)
	}
	return b
}

func (r *reader) term() Term {
	var t Term
	t.Share = r.tag()
	chunkField := r.varint(maxChunkField)
	t.Chunk = uint32(chunkField >> 1)
	t.Symbol = r.u8()
	t.Symbols = MaxSymbols
	if chunkField&shortChunkBit != 0 {
		t.Symbols = r.u8()
	}
	r.require(t.Symbols <= MaxSymbols && int(t.Symbol) < t.Cycle())
	return t
}

func appendMix(b []byte, mix []Term) []byte {
	b = append(b, byte(len(mix)))
	for _, t := range mix {
		b = t.append(b)
	}
	return b
}

// mix appends the terms of a mix to into. Unlike the term of a pull, each must
// know how many data symbols its chunk has.
func (r *reader) mix(into []Term) []Term {
	for n := r.u8(); n > 0 && !r.failed; n-- {
		t := r.term()
		r.require(t.Symbols > 0)
		into = append(into, t)
	}
	return into
}
