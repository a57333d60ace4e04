// Package delta finds the parts of a share that are already in other files, at any offset.
//
// The search is the receiver's, as in zsync, so one list of checksums serves everyone. An
// [Outline] has a checksum of each chunk, by which [Pieces] finds whole ones. For the chunks that
// are still missing, [AppendSums] lists one of each symbol, by which [Symbols] finds those. A
// checksum only suggests a match. The hash of the whole chunk has the last word.
package delta

import (
	"encoding/binary"
	"hash/crc32"
	"math/bits"
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Sum returns the rolling checksum of b. It is the CRC-32C without its two inversions. So
// processors compute it for a block at once, a table rolls it by a byte, and zeros sum to zero.
func Sum(b []byte) uint32 { return ^crc32.Update(^uint32(0), castagnoli, b) }

// leavingTable returns, for each byte, what it still adds to a sum once it has left a window
// of the given length. A CRC is linear, so the eight single bits give all the others.
func leavingTable(window int) (table [256]uint32) {
	block := make([]byte, 1+window)
	for b := 1; b < len(table); b++ {
		if lowest := b & -b; lowest != b {
			table[b] = table[lowest] ^ table[b^lowest]
			continue
		}
		block[0] = byte(b)
		table[b] = Sum(block)
	}
	return table
}

// A filter has a bit set for each sum that is wanted, and spares nearly all other sums a lookup.
type filter []uint64

// filterBits for each sum let about one in so many of the others pass.
const filterBits = 16

// minFilterWords fit in a processor's nearest cache, so a smaller filter would gain nothing.
const minFilterWords = 2048

func newFilter(sums int) filter {
	words := max(sums*filterBits/64, minFilterWords)
	return make(filter, 1<<bits.Len(uint(words-1)))
}

func (f filter) add(sum uint32) { f[int(sum/64)&(len(f)-1)] |= 1 << (sum % 64) }

func (f filter) has(sum uint32) bool { return f[int(sum/64)&(len(f)-1)]&(1<<(sum%64)) != 0 }

// minScan is the least room that a scanner has for new bytes, which makes it rare to move the old.
const minScan = 64 << 10

// A scanner slides a window over the bytes that are written to it, and offers match each window
// whose sum passes the filter and is not zero. Matches come in runs, so after one it leaps to the
// window that follows. Where a run ends it goes back, since the next may overlap the last match.
type scanner struct {
	window  int
	leaving [256]uint32
	filter  filter
	match   func(sum uint32, window []byte) bool

	// buf has the latest bytes. The window begins at start in it.
	buf   []byte
	start int
	// sum is that of the window, if summed is set.
	sum    uint32
	summed bool
	// matched is set if the window is a match, and the one that follows has yet to be tried.
	matched bool
}

func newScanner(window int, f filter, match func(sum uint32, window []byte) bool) *scanner {
	return &scanner{
		window:  window,
		leaving: leavingTable(window),
		filter:  f,
		match:   match,
		buf:     make([]byte, 0, 2*window+max(window, minScan)),
	}
}

// reset looks at the windows that are left, and forgets the bytes so far, so that no window
// spans a gap.
func (s *scanner) reset() {
	for s.matched {
		s.matched = false
		s.scan()
	}
	s.buf = s.buf[:0]
	s.start = 0
	s.summed = false
}

// pending returns how many of the bytes that it has taken lie at or after the window's start.
func (s *scanner) pending() int { return len(s.buf) - s.start }

// take adds as much of p as there is room for, and returns how much that is. Call scan next.
func (s *scanner) take(p []byte) int {
	if len(s.buf) == cap(s.buf) {
		s.buf = s.buf[:copy(s.buf, s.buf[s.start:])]
		s.start = 0
	}
	n := min(len(p), cap(s.buf)-len(s.buf))
	s.buf = append(s.buf, p[:n]...)
	return n
}

// scan looks at the windows that have become whole.
func (s *scanner) scan() {
	for {
		switch {
		case s.matched && s.pending() >= 2*s.window:
			s.matched = s.leap()
		case !s.matched && s.next():
			s.matched = s.matches()
		default:
			return
		}
	}
}

func (s *scanner) matches() bool {
	return s.sum != 0 && s.filter.has(s.sum) && s.match(s.sum, s.buf[s.start:][:s.window])
}

// leap moves on by a whole window if that one is a match too, and reports whether it is.
func (s *scanner) leap() bool {
	start := s.start
	sum := s.sum
	s.start += s.window
	s.sum = Sum(s.buf[s.start:][:s.window])
	if s.matches() {
		return true
	}
	s.start = start
	s.sum = sum
	return false
}

// next moves on to a window that may match, and reports false if the bytes end first.
func (s *scanner) next() bool {
	if !s.summed {
		s.summed = s.pending() >= s.window
		if s.summed {
			s.sum = Sum(s.buf[s.start:][:s.window])
		}
		return s.summed
	}
	if s.sum == 0 {
		s.skipZeros()
	}
	entering := s.buf[s.start+s.window:]
	leaving := s.buf[s.start:][:len(entering)]
	sum := s.sum
	for i, b := range entering {
		sum = castagnoli[byte(sum)^b] ^ sum>>8 ^ s.leaving[leaving[i]]
		if sum == 0 || s.filter.has(sum) {
			s.sum = sum
			s.start += i + 1
			return true
		}
	}
	s.sum = sum
	s.start += len(entering)
	return false
}

// skipZeros moves the window on for as long as only zeros enter and leave it.
func (s *scanner) skipZeros() {
	const word = 8
	for s.pending() >= s.window+word {
		leaving := binary.NativeEndian.Uint64(s.buf[s.start:])
		entering := binary.NativeEndian.Uint64(s.buf[s.start+s.window:])
		if leaving|entering != 0 {
			return
		}
		s.start += word
	}
}
