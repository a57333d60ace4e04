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
	// seed is random, so that a manifest cannot be made to crowd one slot.
	seed maphash.Seed
	// slots is a hash table with linear probing. A free slot is zero.
	slots []uint32
}

// numberMask covers the part of a slot that is one more than a piece's number.
// The other bits, the check, come from the piece's hash.
const numberMask = maxPieces

// An index is at most two thirds full, which keeps the probes short. One slot
// more than that is always free, so that every probe ends.
const (
	loadPieces = 2
	loadSlots  = 3
)

func newIndex(t table, capacity int) index {
	slots := capacity*loadSlots/loadPieces + 1
	return index{table: t, seed: maphash.MakeSeed(), slots: make([]uint32, slots)}
}

// capacity returns how many pieces the index can take.
func (x index) capacity() int { return (len(x.slots) - 1) * loadPieces / loadSlots }

// numberAt returns the number of the piece in a slot, or -1 if the slot is free.
func (x index) numberAt(slot int) int { return int(x.slots[slot]&numberMask) - 1 }

// find returns the number of the piece r, or -1.
func (x index) find(r ref) (int, error) {
	slot, _, err := x.probe(r)
	return x.numberAt(slot), err
}

// add enters r under number unless it has one already, and returns its number.
// The index must have the capacity.
func (x index) add(r ref, number int) (int, error) {
	slot, check, err := x.probe(r)
	if err == nil && x.slots[slot] == 0 {
		x.slots[slot] = check | uint32(number+1)
	}
	return x.numberAt(slot), err
}

// probe returns the slot that r has or would have, and the check that goes in it.
func (x index) probe(r ref) (slot int, check uint32, err error) {
	h := maphash.Comparable(x.seed, r)
	// The high half of this product maps h onto the slots without a division.
	start, _ := bits.Mul64(h, uint64(len(x.slots)))
	check = uint32(h) &^ numberMask
	for slot = int(start); x.slots[slot] != 0; slot = (slot + 1) % len(x.slots) {
		if x.slots[slot]&^numberMask != check {
			continue
		}
		found, err := x.table.ref(x.numberAt(slot))
		if err != nil || found == r {
			return slot, check, err
		}
	}
	return slot, check, nil
}
