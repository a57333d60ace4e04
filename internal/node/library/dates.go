package library

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"os"

	"swapcast/internal/durable"
)

// datesFile is the name of the file, beside the store.
const datesFile = "dates"

// dateSlots bounds the file. Names that have the same slot only make each
// other's dates later, which keeps their order.
const dateSlots = 1024

// dates is a file that remembers when each name was last shared, after the share
// has gone. Inboxes take only later versions, so without it they would ignore a
// node whose clock has gone back.
type dates string

// slotSize is the size of a date, in bytes.
const slotSize = 8

// slotOf returns the offset of a name's date in the file.
func slotOf(name string) int64 { return int64(crc32.ChecksumIEEE([]byte(name)) % dateSlots * slotSize) }

// after returns shared, or a later date if the name has had that one.
func (d dates) after(name string, shared int64) int64 {
	f, err := os.Open(string(d))
	if err != nil {
		return shared
	}
	defer f.Close()
	var slot [slotSize]byte
	if _, err := f.ReadAt(slot[:], slotOf(name)); err != nil {
		return shared
	}
	latest := min(int64(binary.BigEndian.Uint64(slot[:])), math.MaxInt64-1)
	return max(shared, latest+1)
}

// note remembers that a name had a date, unless it has had a later one. It writes
// in place, since a disk does not tear eight aligned bytes.
func (d dates) note(name string, shared int64) error {
	if d.after(name, shared) > shared {
		return nil
	}
	return durable.WriteAt(string(d), binary.BigEndian.AppendUint64(nil, uint64(shared)), slotOf(name))
}
