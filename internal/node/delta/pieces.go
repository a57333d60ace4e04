package delta

import (
	"cmp"
	"slices"
)

// maxFalseAlarms ends the search for a chunk. Each costs a hash, and a sum that a peer has chosen
// could match at every byte.
const maxFalseAlarms = 16

// A Span is the bytes from Start up to End of all that were searched, counted across files.
type Span struct{ Start, End int64 }

// Pieces finds full chunks in the files that are written to it.
type Pieces struct {
	// chunks is in the order of the sums.
	chunks  []fullChunk
	scanner *scanner
	keep    func(chunk uint32, data []byte) bool

	// block gathers the current file's next ChunkSize bytes.
	block []byte
	// passed counts the bytes that have been scanned or skipped.
	passed int64
	used   []Span
}

type fullChunk struct {
	sum   uint32
	index uint32
	// tries is how many more candidates are put to the hash. It is zero once the chunk is held.
	tries uint8
}

// NewPieces returns a search for those of a share's full chunks that are not held. It offers
// each candidate to keep, which reports whether that was the chunk.
func NewPieces(o Outline, full []uint32, held func(chunk uint32) bool, keep func(chunk uint32, data []byte) bool) *Pieces {
	p := &Pieces{keep: keep, block: make([]byte, 0, ChunkSize)}
	wanted := newFilter(len(full))
	triedZeros := false
	for _, index := range full {
		c := fullChunk{sum: o.At(index).Sum, index: index}
		switch {
		case !o.At(index).Known():
			continue
		case held(index):
		case c.sum != 0:
			c.tries = maxFalseAlarms
			wanted.add(c.sum)
		case !triedZeros:
			// A share has each piece once, so only one chunk can be all zeros.
			triedZeros = true
			keep(index, make([]byte, ChunkSize))
		}
		p.chunks = append(p.chunks, c)
	}
	slices.SortFunc(p.chunks, func(a, b fullChunk) int { return cmp.Compare(a.sum, b.sum) })
	p.scanner = newScanner(ChunkSize, wanted, p.matchShifted)
	return p
}

// Write takes more of the current file. It never fails.
func (p *Pieces) Write(b []byte) (int, error) {
	for rest := b; len(rest) > 0; {
		n := min(len(rest), ChunkSize-len(p.block))
		p.block = append(p.block, rest[:n]...)
		rest = rest[n:]
		if len(p.block) == ChunkSize {
			p.searchBlock()
		}
	}
	return len(b), nil
}

// EndFile says that the next bytes are those of another file.
func (p *Pieces) EndFile() {
	p.slide(p.block)
	p.block = p.block[:0]
	p.scanner.reset()
}

// searchBlock spares a block the slow search by the byte if it is a chunk just as it stands.
// The store finds such a block by itself.
func (p *Pieces) searchBlock() {
	// Zeros may be the start or the end of a chunk that has moved.
	if sum := Sum(p.block); sum != 0 && len(p.withSum(sum)) > 0 {
		p.scanner.reset()
		p.use(p.passed)
		p.passed += ChunkSize
	} else {
		p.slide(p.block)
	}
	p.block = p.block[:0]
}

func (p *Pieces) slide(b []byte) {
	for len(b) > 0 {
		n := p.scanner.take(b)
		b = b[n:]
		p.passed += int64(n)
		p.scanner.scan()
	}
}

func (p *Pieces) withSum(sum uint32) []fullChunk {
	return equalRun(p.chunks, func(c fullChunk) int { return cmp.Compare(c.sum, sum) })
}

// equalRun returns the part of a sorted list for which compare gives zero.
func equalRun[T any](list []T, compare func(T) int) []T {
	from, _ := slices.BinarySearchFunc(list, 0, func(item T, _ int) int { return compare(item) })
	to := from
	for to < len(list) && compare(list[to]) == 0 {
		to++
	}
	return list[from:to]
}

// maxCandidates bounds the chunks that one window is tried for, however many have its sum.
const maxCandidates = 4

func (p *Pieces) matchShifted(sum uint32, window []byte) bool {
	candidates := p.withSum(sum)
	for i := range candidates[:min(len(candidates), maxCandidates)] {
		c := &candidates[i]
		if c.tries == 0 {
			continue
		}
		c.tries--
		if p.keep(c.index, window) {
			c.tries = 0
			p.use(p.passed - int64(p.scanner.pending()))
			return true
		}
	}
	return false
}

// use notes that a chunk begins at the given offset.
func (p *Pieces) use(start int64) {
	if last := len(p.used) - 1; last >= 0 && p.used[last].End >= start {
		p.used[last].End = start + ChunkSize
		return
	}
	p.used = append(p.used, Span{Start: start, End: start + ChunkSize})
}

// Used returns, in order, where chunks of the share were seen.
func (p *Pieces) Used() []Span { return p.used }
