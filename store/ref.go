package store

import (
	"crypto/sha256"
	"encoding/hex"
	"iter"
	"math/bits"
	"slices"
)

// An ID names a share. It is the SHA-256 of the share's root.
type ID [sha256.Size]byte

// String returns the ID in hexadecimal.
func (id ID) String() string { return digest(id).String() }

// A digest is the SHA-256 of a piece.
type digest [sha256.Size]byte

func (d digest) String() string { return hex.EncodeToString(d[:]) }

// parseDigest accepts only what String returns, so that no stranger's file is
// taken for one of the store's.
func parseDigest(s string) (digest, bool) {
	b, err := hex.DecodeString(s)
	if err != nil || len(b) != sha256.Size {
		return digest{}, false
	}
	return digest(b), digest(b).String() == s
}

// A ref names a piece. Roots and manifest chunks are stored as pieces too.
type ref struct {
	hash   digest
	length int
}

// refSize is fixed so that a table of refs can be read at any position.
const refSize = sha256.Size + uint24Size

// uint24Size is the size of an encoded length. Three bytes hold any up to ChunkSize.
const uint24Size = 3

func refOf(data []byte) ref { return ref{sha256.Sum256(data), len(data)} }

func appendRef(b []byte, r ref) []byte {
	b = append(b, r.hash[:]...)
	return appendUint24(b, r.length)
}

func parseRef(b []byte) ref { return ref{digest(b), uint24(b[sha256.Size:])} }

func appendUint24(b []byte, n int) []byte { return append(b, byte(n>>16), byte(n>>8), byte(n)) }

func uint24(b []byte) int { return int(b[0])<<16 | int(b[1])<<8 | int(b[2]) }

// A piece is a ref with its bytes, or with the room for them.
type piece struct {
	ref
	data []byte
}

// isCorrupt reports whether a piece's data differs from what its ref names.
func isCorrupt(pc piece) bool { return refOf(pc.data) != pc.ref }

// A bitset is a fixed number of flags.
type bitset []uint64

func newBitset(n int) bitset { return make(bitset, (n+63)/64) }

func (b bitset) has(i int) bool { return b[i/64]>>(i%64)&1 != 0 }

// set turns a flag on or off, and reports whether that changed it.
func (b bitset) set(i int, on bool) bool {
	if b.has(i) == on {
		return false
	}
	b[i/64] ^= 1 << (i % 64)
	return true
}

// count returns how many of the n flags from first on are set.
func (b bitset) count(first, n int) (set int) {
	for i := range n {
		if b.has(first + i) {
			set++
		}
	}
	return set
}

// any reports whether a flag is set.
func (b bitset) any() bool {
	return slices.ContainsFunc(b, func(word uint64) bool { return word != 0 })
}

// without returns the flags that are set in b but not in other.
func (b bitset) without(other bitset) bitset {
	rest := slices.Clone(b)
	for i := range min(len(b), len(other)) {
		rest[i] &^= other[i]
	}
	return rest
}

// all yields the numbers of the flags that are set, in order.
func (b bitset) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, word := range b {
			for word != 0 {
				lowest := bits.TrailingZeros64(word)
				if !yield(i*64 + lowest) {
					return
				}
				word &^= 1 << lowest
			}
		}
	}
}
