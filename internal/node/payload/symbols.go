package payload

import (
	"slices"
	"sync"

	"swapcast/coding"
)

const maxChunk = coding.MaxData * coding.SymbolSize

type parityBlock [coding.Block * coding.SymbolSize]byte

var parityBlocks = sync.Pool{New: func() any { return new(parityBlock) }}

// symbols gives any symbol of one whole chunk, making parity when first asked.
type symbols struct {
	data   []byte // It is padded to whole symbols.
	parity [coding.Parity / coding.Block]*parityBlock
}

// adopt makes s stand for chunk, and takes over its memory.
func (s *symbols) adopt(chunk []byte) {
	s.dropParity()
	size := coding.Symbols(len(chunk)) * coding.SymbolSize
	s.data = slices.Grow(chunk, size-len(chunk))[:size]
	clear(s.data[len(chunk):])
}

// set makes s stand for a copy of chunk.
func (s *symbols) set(chunk []byte) { s.adopt(append(s.data[:0], chunk...)) }

func (s *symbols) dropParity() {
	for i, block := range s.parity {
		if block != nil {
			parityBlocks.Put(block)
			s.parity[i] = nil
		}
	}
}

// count returns the number of data symbols.
func (s *symbols) count() int { return len(s.data) / coding.SymbolSize }

func (s *symbols) at(symbol int) []byte {
	row := symbol - s.count()
	if row < 0 {
		return s.data[symbol*coding.SymbolSize:][:coding.SymbolSize]
	}
	block := row / coding.Block
	if s.parity[block] == nil {
		s.parity[block] = parityBlocks.Get().(*parityBlock)
		coding.Encode(s.parity[block][:], s.data, block)
	}
	return s.parity[block][row%coding.Block*coding.SymbolSize:][:coding.SymbolSize]
}
