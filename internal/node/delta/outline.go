package delta

import (
	"encoding/binary"
	"hash/crc32"

	"swapcast/coding"
)

const (
	// ChunkSize is the length of a full chunk.
	ChunkSize = coding.MaxData * coding.SymbolSize
	// An entry is a sum of four bytes, a number of symbols and a check of two bytes.
	symbolsAt = 4
	checkAt   = 5
	entrySize = 7
	// pageEntries fill a chunk.
	pageEntries = ChunkSize / entrySize
)

// An Entry is what an outline says of one chunk. The zero value says that it is not known.
type Entry struct {
	// Sum is the rolling checksum of the chunk, padded to whole symbols.
	Sum uint32
	// Symbols is the number of data symbols in its shortest form.
	Symbols uint8
	// Check is the low half of the CRC-32 of its compressed form, which is empty if there is none.
	Check uint16
}

// Describe returns the entry of a padded chunk that has the given compressed form, or none.
func Describe(padded, compressed []byte) Entry {
	e := Entry{Sum: Sum(padded), Symbols: uint8(coding.Symbols(len(padded))), Check: check(compressed)}
	if len(compressed) > 0 {
		e.Symbols = uint8(coding.Symbols(len(compressed)))
	}
	return e
}

func check(b []byte) uint16 { return uint16(crc32.ChecksumIEEE(b)) }

// Known reports whether the entry says anything.
func (e Entry) Known() bool { return e.Symbols != 0 }

// Agrees reports whether a compressed form, which may be empty, is the one that e describes.
func (e Entry) Agrees(compressed []byte) bool {
	return e.Check == check(compressed) && (len(compressed) == 0 || int(e.Symbols) == coding.Symbols(len(compressed)))
}

// An Outline has an entry for each chunk of a share, in the bytes in which they travel and are
// stored. The zero value knows no chunk.
type Outline []byte

// At returns a chunk's entry.
func (o Outline) At(chunk uint32) Entry {
	if chunk >= o.Chunks() {
		return Entry{}
	}
	b := o[chunk*entrySize:]
	return Entry{Sum: binary.BigEndian.Uint32(b), Symbols: b[symbolsAt], Check: binary.BigEndian.Uint16(b[checkAt:])}
}

// Set replaces a chunk's entry.
func (o *Outline) Set(chunk uint32, e Entry) {
	if chunk >= o.Chunks() {
		*o = append(*o, make([]byte, int(chunk+1)*entrySize-len(*o))...)
	}
	b := (*o)[chunk*entrySize:]
	binary.BigEndian.PutUint32(b, e.Sum)
	b[symbolsAt] = e.Symbols
	binary.BigEndian.PutUint16(b[checkAt:], e.Check)
}

// Chunks returns for how many chunks o has room.
func (o Outline) Chunks() uint32 { return uint32(len(o) / entrySize) }

// Adopt takes from another outline the entries of so many chunks, from first on, that o lacks.
func (o *Outline) Adopt(other Outline, first, chunks uint32) {
	for i := range min(chunks, other.Chunks()) {
		if !o.At(first + i).Known() {
			o.Set(first+i, other.At(i))
		}
	}
}

// A Page is the part of an outline that travels as one chunk.
type Page struct{ First, Chunks uint32 }

// Pages returns the pages of the outline of a share that has so many chunks.
func Pages(chunks uint32) (pages []Page) {
	for first := uint32(0); first < chunks; first += pageEntries {
		pages = append(pages, Page{First: first, Chunks: min(chunks-first, pageEntries)})
	}
	return pages
}

// Symbols returns the number of data symbols in a page.
func (p Page) Symbols() uint8 { return uint8(coding.Symbols(int(p.Chunks) * entrySize)) }

// Of returns the page's bytes in a whole outline.
func (p Page) Of(o Outline) []byte { return o[p.First*entrySize:][:p.Chunks*entrySize] }
