package library

import (
	"cmp"
	"encoding/binary"
	"hash/crc32"
	"math"
	"os"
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

func slotOf(name string) int64 { return int64(crc32.ChecksumIEEE([]byte(name)) % dateSlots * 8) }

// after returns shared, or a later date if the name has had that one.
func (d dates) after(name string, shared int64) int64 {
	f, err := os.Open(string(d))
	if err != nil {
		return shared
	}
	defer f.Close()
	var slot [8]byte
	if _, err := f.ReadAt(slot[:], slotOf(name)); err != nil {
		return shared
	}
	return max(shared, min(int64(binary.BigEndian.Uint64(slot[:])), math.MaxInt64-1)+1)
}

// note writes in place, since a disk does not tear eight aligned bytes.
func (d dates) note(name string, shared int64) error {
	if d.after(name, shared) > shared {
		return nil
	}
	f, err := os.OpenFile(string(d), os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	_, err = f.WriteAt(binary.BigEndian.AppendUint64(nil, uint64(shared)), slotOf(name))
	return cmp.Or(err, f.Sync(), f.Close())
}
