package coding

import (
	"fmt"
	"sync"

	"github.com/klauspost/reedsolomon"
)

// Block is how many parity symbols [Encode] makes at once. Repair seldom needs
// more than a few, and the vector code makes eight in one pass over the data.
const Block = 8

// parityBlocks is the number of blocks that a chunk's parity has.
const parityBlocks = Parity / Block

// Encode fills parity, which is [Block] symbols long, with the parity symbols
// k+block*Block and up of a chunk that is padded to k whole symbols. It panics
// if a size or the block is out of range. It is safe for concurrent use.
func Encode(parity, chunk []byte, block int) {
	k := len(chunk) / SymbolSize
	validChunk := k >= 1 && k <= MaxData && len(chunk)%SymbolSize == 0
	validBlock := block >= 0 && block < parityBlocks && len(parity) == Block*SymbolSize
	if !validChunk || !validBlock {
		panic(fmt.Sprintf("coding: no block %d of %d bytes in a chunk of %d", block, len(parity), len(chunk)))
	}
	shards := shardLists.Get().(*shardList)
	for i := range k {
		shards[i] = slot(chunk, i)
	}
	for i := range Block {
		shards[k+i] = slot(parity, i)
	}
	encoder := encoders.get(k, block)
	must(encoder.Encode(shards[:k+Block]))
	clear(shards[:]) // The pool must not keep the chunk alive.
	shardLists.Put(shards)
}

// shardList lists the symbols for one call of a codec: the data, then the parity.
type shardList [MaxData + Block][]byte

var shardLists = sync.Pool{New: func() any { return new(shardList) }}

// newCodec returns a codec whose parity is given by the matrix at(row, column).
func newCodec(rows, columns int, at func(row, column int) byte) reedsolomon.Encoder {
	cells := make([]byte, rows*columns)
	matrix := make([][]byte, rows)
	for r := range matrix {
		matrix[r] = cells[r*columns : (r+1)*columns]
		for c := range matrix[r] {
			matrix[r][c] = at(r, c)
		}
	}
	codec, err := reedsolomon.New(columns, rows,
		reedsolomon.WithCustomMatrix(matrix),
		reedsolomon.WithInversionCache(false), // That cache never evicts.
		reedsolomon.WithMaxGoroutines(1))      // A symbol is too short to split.
	must(err)
	return codec
}

// must guards library calls that fail only on shapes that we have ruled out.
func must(err error) {
	if err != nil {
		panic("coding: " + err.Error())
	}
}

// maxEncoders bounds the cache at about 1.5 MiB. Full chunks need 16 encoders;
// peers could ask for 2,048.
const maxEncoders = 64

var encoders = encoderCache{byShape: make(map[shape]reedsolomon.Encoder)}

// shape names an encoder by the chunk's number of data symbols and the block.
type shape struct{ k, block int }

// encoderCache keeps the encoders that were made lately.
type encoderCache struct {
	mu      sync.Mutex
	byShape map[shape]reedsolomon.Encoder
}

func (c *encoderCache) get(k, block int) reedsolomon.Encoder {
	c.mu.Lock()
	defer c.mu.Unlock()
	key := shape{k: k, block: block}
	if encoder, ok := c.byShape[key]; ok {
		return encoder
	}
	if len(c.byShape) == maxEncoders {
		// Making an encoder again costs about as much as using it once, so it
		// does not pay to choose which to drop.
		clear(c.byShape)
	}
	firstSymbol := k + block*Block
	encoder := newCodec(Block, k, func(row, column int) byte {
		return coefficient(firstSymbol+row, column)
	})
	c.byShape[key] = encoder
	return encoder
}
