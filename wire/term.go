package wire

import "math/bits"

const (
	// MaxChunks bounds the chunk numbers of a share.
	MaxChunks = 1<<31 - 1
	// MaxSymbols is the most data symbols that a chunk has.
	MaxSymbols = 128
	// paritySymbols follow the data symbols of every chunk.
	paritySymbols = 128
)

// Term names one symbol of one chunk.
type Term struct {
	Share   Tag
	Chunk   uint32
	Symbol  uint8 // below Symbols a data symbol, from there on parity
	Symbols uint8 // how many data symbols the chunk has
}

// Cycle returns how many symbols, data and parity, the chunk has.
func (t Term) Cycle() int { return int(t.Symbols) + paritySymbols }

// Plus returns the term n symbols on. After the last parity symbol comes the
// first data symbol again.
func (t Term) Plus(n int) Term {
	t.Symbol = uint8((int(t.Symbol) + n) % t.Cycle())
	return t
}

// Len returns the bytes that t takes in a frame.
func (t Term) Len() int {
	n := 4 + (bits.Len32(t.Chunk<<1|1)+6)/7 + 1
	if t.Symbols != MaxSymbols {
		n++
	}
	return n
}

// Most chunks are full, so one bit beside the chunk's number says whether a
// count of symbols follows.
func (t Term) append(b []byte) []byte {
	short := t.Symbols != MaxSymbols
	b = appendVarint(be.AppendUint32(b, uint32(t.Share)), t.Chunk<<1|uint32(flags(short)))
	if b = append(b, t.Symbol); short {
		b = append(b, t.Symbols)
	}
	return b
}

func (r *reader) term() Term {
	share, number := r.tag(), r.varint(MaxChunks<<1-1)
	t := Term{Share: share, Chunk: uint32(number >> 1), Symbol: r.u8(), Symbols: MaxSymbols}
	if number&1 != 0 {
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

func (r *reader) mix(into []Term) []Term {
	for n := r.u8(); n > 0 && !r.failed; n-- {
		t := r.term()
		r.require(t.Symbols > 0)
		into = append(into, t)
	}
	return into
}
