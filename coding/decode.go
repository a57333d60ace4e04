package coding

import (
	"errors"
	"fmt"
	"slices"
	"sync"
)

// ErrTooFew is returned for a chunk that still lacks symbols.
var ErrTooFew = errors.New("too few symbols to rebuild the chunk")

// vacant marks a slot that holds no symbol.
const vacant = -1

// A Decoder collects symbols of one chunk and rebuilds it. It needs no more
// memory than the chunk, because each parity symbol waits in the slot of a
// missing data symbol. Call Reset before the first use.
type Decoder struct {
	chunk    []byte  // It has one slot for each data symbol.
	symbolAt []int16 // It has the number of the symbol in each slot, or vacant.
	lacks    int     // It counts the vacant slots.
}

// Reset empties d for a chunk of k data symbols, keeping its memory. It panics
// unless k is between 1 and [MaxData].
func (d *Decoder) Reset(k int) {
	if k < 1 || k > MaxData {
		panic(fmt.Sprintf("coding: a chunk cannot have %d data symbols", k))
	}
	d.chunk = slices.Grow(d.chunk[:0], k*SymbolSize)[:k*SymbolSize]
	d.symbolAt = slices.Grow(d.symbolAt[:0], k)[:k]
	for i := range d.symbolAt {
		d.symbolAt[i] = vacant
	}
	d.lacks = k
}

// Lacks returns how many more distinct symbols d needs.
func (d *Decoder) Lacks() int { return d.lacks }

// Add copies in a symbol, whose trailing zeros may be left off, and reports
// whether it was of use. One that is repeated, surplus, too long or not of this
// chunk's numbers is ignored.
func (d *Decoder) Add(symbol int, b []byte) bool {
	k := len(d.symbolAt)
	inRange := symbol >= 0 && symbol < k+Parity
	if d.lacks == 0 || !inRange || len(b) > SymbolSize {
		return false
	}
	at := symbol
	switch {
	case symbol >= k:
		// A parity symbol waits in any vacant slot.
		if slices.Contains(d.symbolAt, int16(symbol)) {
			return false
		}
		at = slices.Index(d.symbolAt, vacant)
	case d.symbolAt[at] == int16(symbol):
		return false
	case d.symbolAt[at] != vacant:
		// A parity symbol is waiting in this data symbol's slot, and has to move.
		free := slices.Index(d.symbolAt, vacant)
		copy(slot(d.chunk, free), slot(d.chunk, at))
		d.symbolAt[free] = d.symbolAt[at]
	}
	dst := slot(d.chunk, at)
	n := copy(dst, b)
	clear(dst[n:])
	d.symbolAt[at] = int16(symbol)
	d.lacks--
	return true
}

// Decode returns the chunk, padded to whole symbols and valid until Reset.
// Wrong symbols give a wrong chunk and no error: only a hash can tell.
func (d *Decoder) Decode() ([]byte, error) {
	if d.lacks > 0 {
		return nil, ErrTooFew
	}
	var holes []int
	for at, symbol := range d.symbolAt {
		if int(symbol) != at {
			holes = append(holes, at)
		}
	}
	if len(holes) > 0 {
		d.repair(holes)
	}
	return d.chunk, nil
}

// workspace is the scratch memory of one repair.
type workspace struct {
	block    [Block * SymbolSize]byte  // It holds one block of the known data's parity.
	residues [Parity * SymbolSize]byte // It holds one symbol for each hole.
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// repair replaces the parity in the given slots with the data that belongs there.
//
// Taking the known data's part out of each parity symbol leaves a residue that
// depends on the holes alone. That is a system of m equations for m holes, where
// decoding the whole chunk would invert a matrix of k by k for even one.
func (d *Decoder) repair(holes []int) {
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)

	// The codec takes its inputs, the residues, followed by its outputs, the holes.
	m := len(holes)
	shards := make([][]byte, 2*m)
	parity := make([]int, m)
	for i, at := range holes {
		hole := slot(d.chunk, at)
		residue := slot(w.residues[:], i)
		copy(residue, hole)
		clear(hole)
		shards[i] = residue
		shards[m+i] = hole
		parity[i] = int(d.symbolAt[at])
	}
	d.subtractKnownData(shards[:m], parity, w.block[:])

	codec := newCodec(m, m, inverse(parity, holes))
	must(codec.Encode(shards))
	for _, at := range holes {
		d.symbolAt[at] = int16(at)
	}
}

// subtractKnownData turns parity symbols, whose numbers are in parity, into their
// residues. The chunk's holes must be zero, so that its own parity is the known
// data's part. Each block of that is made only if it is needed, in scratch.
func (d *Decoder) subtractKnownData(residues [][]byte, parity []int, scratch []byte) {
	k := len(d.symbolAt)
	for block := range parityBlocks {
		encoded := false
		for i, symbol := range parity {
			row := symbol - k
			if row/Block != block {
				continue
			}
			if !encoded {
				Encode(scratch, d.chunk, block)
				encoded = true
			}
			XOR(residues[i], slot(scratch, row%Block))
		}
	}
}
