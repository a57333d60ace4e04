// Package coding holds the two codes that let one broadcast serve many
// receivers, and the choice of what to mix.
//
// Within a chunk, Reed-Solomon parity repairs loss. A chunk of k data symbols,
// numbered from 0, has [Parity] more, numbered from k, and any k distinct
// symbols rebuild it. So one parity symbol helps every receiver, whichever
// symbol each one lost. [Encode] makes parity and a [Decoder] uses it.
//
// Across chunks, [XOR] mixes one symbol from each of several. A receiver that
// holds all of those chunks but one can make their symbols itself, XOR them
// away, and keep a plain symbol of the chunk that it lacks.
//
// The code is part of the wire format. Byte i of parity symbol s is the sum,
// over the data symbols c, of byte i of c divided by (s XOR c), in GF(2⁸) with
// the polynomial 0x11d.
package coding

import "crypto/subtle"

const (
	// SymbolSize is the length of a symbol in bytes. It is a multiple of 64,
	// so that the vector code leaves no remainder to a slower loop.
	SymbolSize = 1344
	// MaxData is the most data symbols that a chunk has. Together with Parity it
	// uses up the 256 numbers that the field has for symbols.
	MaxData = 128
	// Parity is the number of parity symbols of any chunk, however short.
	Parity = 128
)

// Symbols returns the number of data symbols in a chunk of size bytes. Even an
// empty chunk has one, so that there is something to send.
func Symbols(size int) int {
	return max(1, (size+SymbolSize-1)/SymbolSize)
}

// XOR mixes src into dst, which must be at least as long. A shorter src counts
// as padded with zeros.
func XOR(dst, src []byte) {
	subtle.XORBytes(dst, dst[:len(src)], src)
}

// slot returns the i-th symbol of b.
func slot(b []byte, i int) []byte {
	start := i * SymbolSize
	end := start + SymbolSize
	return b[start:end:end]
}
