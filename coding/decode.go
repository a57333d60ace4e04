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
	chunk   []byte
	tenants []int16 // for each slot, the symbol in it
	lacks   int
}

// Reset empties d for a chunk of k data symbols, keeping its memory. It panics
// unless k is between 1 and [MaxData].
func (d *Decoder) Reset(k int) {
	if k < 1 || k > MaxData {
		panic(fmt.Sprintf("coding: a chunk cannot have %d data symbols", k))
	}
	d.chunk = slices.Grow(d.chunk[:0], k*SymbolSize)[:k*SymbolSize]
	d.tenants = slices.Grow(d.tenants[:0], k)[:k]
	for i := range d.tenants {
		d.tenants[i] = vacant
	}
	d.lacks = k
}

// Lacks returns how many more distinct symbols d needs.
func (d *Decoder) Lacks() int { return d.lacks }

// Add copies in a symbol, whose trailing zeros may be left off, and reports
// whether it was of use. One that is repeated, surplus, too long or not of this
// chunk's numbers is ignored.
func (d *Decoder) Add(symbol int, b []byte) bool {
	k := len(d.tenants)
	if d.lacks == 0 || symbol < 0 || symbol >= k+Parity || len(b) > SymbolSize {
		return false
	}
	at := symbol
	switch {
	case symbol >= k:
		if slices.Contains(d.tenants, int16(symbol)) {
			return false
		}
		at = slices.Index(d.tenants, vacant)
	case d.tenants[at] == int16(symbol):
		return false
	case d.tenants[at] != vacant: // parity gives way to the slot's owner
		free := slices.Index(d.tenants, vacant)
		copy(slot(d.chunk, free), slot(d.chunk, at))
		d.tenants[free] = d.tenants[at]
	}
	dst := slot(d.chunk, at)
	clear(dst[copy(dst, b):])
	d.tenants[at] = int16(symbol)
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
	for at, symbol := range d.tenants {
		if int(symbol) != at {
			holes = append(holes, at)
		}
	}
	if len(holes) > 0 {
		d.repair(holes)
	}
	return d.chunk, nil
}

type workspace struct {
	block    [Block * SymbolSize]byte
	residues [Parity * SymbolSize]byte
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
	k, m := len(d.tenants), len(holes)

	shards := make([][]byte, 2*m) // the residues, then their holes
	parity := make([]int, m)
	for i, at := range holes {
		hole, residue := slot(d.chunk, at), slot(w.residues[:], i)
		copy(residue, hole)
		clear(hole)
		shards[i], shards[m+i], parity[i] = residue, hole, int(d.tenants[at])
	}
	for block := range Parity / Block {
		encoded := false
		for i, symbol := range parity {
			if row := symbol - k; row/Block == block {
				if !encoded {
					Encode(w.block[:], d.chunk, block)
					encoded = true
				}
				XOR(shards[i], slot(w.block[:], row%Block))
			}
		}
	}
	must(newCodec(m, m, inverse(parity, holes)).Encode(shards))
	for _, at := range holes {
		d.tenants[at] = int16(at)
	}
}
