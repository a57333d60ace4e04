package delta

import (
	"cmp"
	"encoding/binary"
	"iter"
	"math/bits"
	"slices"

	"swapcast/coding"
)

// A chunk's sums are its number of data symbols, and then a rolling sum and a check for each.
// They always fit in one symbol.
const (
	sumSize       = 4
	symbolSumSize = sumSize + 2
	// SumsSize is the length of the sums of a full chunk.
	SumsSize = 1 + coding.MaxData*symbolSumSize
)

// AppendSums appends the sums of a chunk that is padded to whole symbols.
func AppendSums(dst, padded []byte) []byte {
	dst = append(dst, byte(len(padded)/coding.SymbolSize))
	for symbol := range slices.Chunk(padded, coding.SymbolSize) {
		dst = binary.BigEndian.AppendUint32(dst, Sum(symbol))
		dst = binary.BigEndian.AppendUint16(dst, check(symbol))
	}
	return dst
}

// A Set has a bit for each data symbol of a chunk.
type Set [2]uint64

// Add puts a symbol in the set.
func (s *Set) Add(symbol int) { s[symbol/64] |= 1 << (symbol % 64) }

// Has reports whether a symbol is in the set.
func (s Set) Has(symbol int) bool { return s[symbol/64]&(1<<(symbol%64)) != 0 }

// Count returns the number of symbols in the set.
func (s Set) Count() int { return bits.OnesCount64(s[0]) + bits.OnesCount64(s[1]) }

// All yields the symbols in order.
func (s Set) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for symbol := range coding.MaxData {
			if s.Has(symbol) && !yield(symbol) {
				return
			}
		}
	}
}

// Symbols finds data symbols in the bytes that are written to it. First give it the sums of the
// chunks in question, and then call Begin.
type Symbols struct {
	// wanted is in the order of the sums, from Begin on.
	wanted  []wantedSymbol
	scanner *scanner
	keep    func(chunk uint32, symbol int, data []byte)

	// passed counts the bytes that have been written, and skip has those that are not to be searched.
	passed int64
	skip   []Span
	// falseAlarms counts the windows that had a wanted sum, and another check.
	falseAlarms int64
}

// A sum that a peer has chosen could match at every byte, and each match costs a check. So there
// may be only spareAlarms false ones, and one more for each symbol's worth of bytes. By chance
// there is at most a sixth of that.
const spareAlarms = 1024

type wantedSymbol struct {
	sum    uint32
	chunk  uint32
	check  uint16
	symbol uint8
	found  bool
}

func (w wantedSymbol) compare(sum uint32, check uint16) int {
	return cmp.Or(cmp.Compare(w.sum, sum), cmp.Compare(w.check, check))
}

// NewSymbols returns a search with room for so many chunks.
func NewSymbols(chunks int) *Symbols {
	return &Symbols{wanted: make([]wantedSymbol, 0, chunks*coding.MaxData)}
}

// Add takes the sums of a chunk, of which the symbols on hand need not be found. It returns
// the number of data symbols that they state. That is zero if they are malformed, or if the
// chunk is known to have so many symbols and they state another number.
func (s *Symbols) Add(chunk uint32, sums []byte, symbols int, onHand Set) (stated int) {
	if len(sums) == 0 || symbols != 0 && int(sums[0]) != symbols || sums[0] > coding.MaxData || len(sums) < 1+int(sums[0])*symbolSumSize {
		return 0
	}
	for symbol := range sums[0] {
		b := sums[1+int(symbol)*symbolSumSize:]
		if !onHand.Has(int(symbol)) {
			w := wantedSymbol{sum: binary.BigEndian.Uint32(b), check: binary.BigEndian.Uint16(b[sumSize:]), chunk: chunk, symbol: symbol}
			s.wanted = append(s.wanted, w)
		}
	}
	return int(sums[0])
}

// Empty reports whether there is nothing to look for.
func (s *Symbols) Empty() bool { return len(s.wanted) == 0 }

// Begin has keep called for each symbol that is found. The data is nil for a symbol of zeros,
// which needs no finding. The spans in skip, which are in order, are not searched.
func (s *Symbols) Begin(skip []Span, keep func(chunk uint32, symbol int, data []byte)) {
	s.keep = keep
	s.skip = skip
	wanted := newFilter(len(s.wanted))
	zeros := check(make([]byte, coding.SymbolSize))
	for _, w := range s.wanted {
		if w.sum != 0 {
			wanted.add(w.sum)
		} else if w.check == zeros {
			keep(w.chunk, int(w.symbol), nil)
		}
	}
	slices.SortFunc(s.wanted, func(a, b wantedSymbol) int { return a.compare(b.sum, b.check) })
	s.scanner = newScanner(coding.SymbolSize, wanted, s.match)
}

// Write takes more bytes. A symbol may span two writes, and so two files. It never fails.
func (s *Symbols) Write(b []byte) (int, error) {
	for rest := b; len(rest) > 0; {
		n := s.search(rest)
		rest = rest[n:]
		s.passed += int64(n)
	}
	return len(b), nil
}

// Close looks at the last bytes.
func (s *Symbols) Close() { s.scanner.reset() }

// search scans or skips the start of b, and returns its length.
func (s *Symbols) search(b []byte) int {
	for len(s.skip) > 0 && s.skip[0].End <= s.passed {
		s.skip = s.skip[1:]
	}
	if len(s.skip) > 0 && s.skip[0].Start <= s.passed {
		s.scanner.reset()
		return int(min(int64(len(b)), s.skip[0].End-s.passed))
	}
	if len(s.skip) > 0 {
		b = b[:min(int64(len(b)), s.skip[0].Start-s.passed)]
	}
	n := s.scanner.take(b)
	s.scanner.scan()
	return n
}

func (s *Symbols) match(sum uint32, window []byte) bool {
	first, ok := slices.BinarySearchFunc(s.wanted, sum, func(w wantedSymbol, sum uint32) int { return cmp.Compare(w.sum, sum) })
	if !ok || s.falseAlarms > spareAlarms+s.passed/coding.SymbolSize {
		return false
	}
	check := check(window)
	alike := s.wanted[first:]
	if alike[0].check != check {
		first, ok = slices.BinarySearchFunc(alike, check, func(w wantedSymbol, check uint16) int { return w.compare(sum, check) })
		alike = alike[first:]
	}
	if !ok {
		s.falseAlarms++
		return false
	}
	// Equal symbols are all found together, so the first tells whether there is anything to do.
	for i := 0; i < len(alike) && alike[i].compare(sum, check) == 0 && !alike[i].found; i++ {
		alike[i].found = true
		s.keep(alike[i].chunk, int(alike[i].symbol), window)
	}
	return true
}
