package store

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"strings"
)

// A slab is a file of large pieces. Its first block is a row of slots, each of
// which names one piece and says where it starts. Pieces are only ever appended.
const (
	// slabMin is the length from which a piece goes into a slab. Shorter pieces
	// would waste blocks and system calls that way, and go into packs.
	slabMin = 32 << 10
	// blockSize is the usual unit in which a disk frees and clones. Every piece in
	// a slab starts at a multiple of it, and ChunkSize is one.
	blockSize = 4096

	slabSlots      = 64
	slotSize       = blockSize / slabSlots
	slabHeaderSize = blockSize
	// slotUsed is the part of a slot that holds a ref, an offset and a checksum.
	slotUsed = refSize + 4 + crc32.Size

	slabSuffix = ".slab"
	// maxSlab is the highest number that fits in an address.
	maxSlab = 1<<32/slabSlots - 1
)

// A slot says where a piece is in its slab. It is zero if it is empty or damaged.
type slot struct {
	ref
	offset int64
}

// A header is all the slots of a slab.
type header [slabSlots]slot

func (sl slot) empty() bool { return sl.length == 0 }

// end returns the offset at which the next piece can start.
func (sl slot) end() int64 {
	blocks := (int64(sl.length) + blockSize - 1) / blockSize
	return sl.offset + blocks*blockSize
}

func slabName(n uint32) string { return fmt.Sprintf("%08x%s", n, slabSuffix) }

// parseSlabName accepts only what slabName returns.
func parseSlabName(name string) (uint32, bool) {
	digits, hasSuffix := strings.CutSuffix(name, slabSuffix)
	n, ok := parsePackName(digits)
	return n, ok && hasSuffix && n <= maxSlab
}

// writeSlot fills the slot of that position, or empties it if sl is zero.
func writeSlot(f file, position int, sl slot) error {
	b := make([]byte, slotUsed)
	if !sl.empty() {
		b = appendRef(b[:0], sl.ref)
		b = binary.BigEndian.AppendUint32(b, uint32(sl.offset))
		b = appendChecksum(b)
	}
	_, err := f.WriteAt(b, int64(position)*slotSize)
	return err
}

func readSlot(f file, position int) (slot, error) {
	var b [slotUsed]byte
	_, err := f.ReadAt(b[:], int64(position)*slotSize)
	return parseSlot(b[:]), err
}

func parseSlot(b []byte) slot {
	sl := slot{parseRef(b), int64(binary.BigEndian.Uint32(b[refSize:]))}
	possible := sl.length >= slabMin && sl.length <= ChunkSize && sl.offset >= slabHeaderSize
	if !possible || !hasChecksum(b[:slotUsed]) {
		return slot{}
	}
	return sl
}

// readSlots returns a slab's header. The slots that are lost are empty in it.
func (p *pieces) readSlots(n uint32) (*header, error) {
	b, err := readFile(p.fs, p.path(slabName(n)), slabHeaderSize)
	if err != nil && !isLost(err) {
		return nil, err
	}
	h := new(header)
	for i := range len(b) / slotSize {
		h[i] = parseSlot(b[i*slotSize:])
	}
	return h, nil
}
