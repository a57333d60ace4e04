package store

import (
	"hash/maphash"
	"math/bits"
)

// A table is a numbered list of pieces that is kept on disk.
type table interface {
	ref(number int) (ref, error)
}

// An index finds a piece in a table by its hash, in six bytes a piece where a
// map would take ten times that. A slot holds only the piece's number and a few
// bits of its hash, and the table settles whether a match is real.
type index struct {
	table table
	seed  maphash.Seed // so that a manifest cannot crowd one slot
	slots []uint32     // zero if free
}

// numberMask covers the part of a slot that is one more than a piece's number.
const numberMask = maxPieces

func newIndex(t table, capacity int) index {
	return index{t, maphash.MakeSeed(), make([]uint32, capacity+capacity/2+1)}
}

func (x index) capacity() int { return (len(x.slots) - 1) * 2 / 3 }

// find returns the number of the piece r, or -1.
func (x index) find(r ref) (int, error) {
	slot, _, err := x.probe(r)
	return int(x.slots[slot]&numberMask) - 1, err
}

// add enters r under number unless it has one already, and returns its number.
// The index must have the capacity.
func (x index) add(r ref, number int) (int, error) {
	slot, check, err := x.probe(r)
	if err == nil && x.slots[slot] == 0 {
		x.slots[slot] = check | uint32(number+1)
	}
	return int(x.slots[slot]&numberMask) - 1, err
}

// probe returns the slot that r has or would have.
func (x index) probe(r ref) (slot int, check uint32, err error) {
	h := maphash.Comparable(x.seed, r)
	start, _ := bits.Mul64(h, uint64(len(x.slots)))
	check = uint32(h) &^ numberMask
	for slot = int(start); x.slots[slot] != 0; slot = (slot + 1) % len(x.slots) {
		if v := x.slots[slot]; v&^numberMask == check {
			if found, err := x.table.ref(int(v&numberMask) - 1); err != nil || found == r {
				return slot, check, err
			}
		}
	}
	return slot, check, nil
}
