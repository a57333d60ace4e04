package store

import (
	"hash/maphash"
	"slices"
)

// An address names a slot among those of all slabs.
type address uint32

func addressOf(slab uint32, position int) address { return address(slab*slabSlots + uint32(position)) }

func (a address) slab() uint32  { return uint32(a) / slabSlots }
func (a address) position() int { return int(a % slabSlots) }

// slabBuckets keeps a bucket short enough to search from end to end: a TiB of
// pieces puts about 1,500 entries in each.
const slabBuckets = 4096

// A slabIndex says in which slots a piece may be, in six bytes a piece. It keeps
// only a few bits of each hash, and the slot itself settles whether a match is real.
type slabIndex struct {
	// seed is random, so that a peer's pieces cannot be made to crowd one bucket.
	seed    maphash.Seed
	buckets map[uint16][]indexEntry
}

// An indexEntry has its address in two halves, so that it needs no padding.
type indexEntry struct{ check, high, low uint16 }

func newSlabIndex() slabIndex {
	return slabIndex{seed: maphash.MakeSeed(), buckets: make(map[uint16][]indexEntry)}
}

// entry returns the bucket of a hash, and the entry that it has at an address.
func (x slabIndex) entry(hash digest, a address) (bucket uint16, e indexEntry) {
	h := maphash.Comparable(x.seed, hash)
	return uint16(h % slabBuckets), indexEntry{check: uint16(h / slabBuckets), high: uint16(a >> 16), low: uint16(a)}
}

func (x slabIndex) add(hash digest, a address) {
	bucket, e := x.entry(hash, a)
	x.buckets[bucket] = append(x.buckets[bucket], e)
}

func (x slabIndex) remove(hash digest, a address) {
	bucket, e := x.entry(hash, a)
	x.buckets[bucket] = slices.DeleteFunc(x.buckets[bucket], func(other indexEntry) bool { return other == e })
}

// candidates returns the addresses at which a piece may be. There is seldom more
// than one.
func (x slabIndex) candidates(hash digest) (found []address) {
	bucket, wanted := x.entry(hash, 0)
	for _, e := range x.buckets[bucket] {
		if e.check == wanted.check {
			found = append(found, address(e.high)<<16|address(e.low))
		}
	}
	return found
}
