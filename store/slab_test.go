package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"os"
	"testing"
)

// largeFiles is a folder of n distinct files that are just long enough for a slab.
func largeFiles(n int) sample { return smallFiles(n, slabMin+1) }

// countOps counts the changes to a disk by their kind.
func countOps(disk *memFS) map[string]int {
	ops := make(map[string]int)
	disk.before = func(op, _ string) error {
		ops[op]++
		return nil
	}
	return ops
}

func TestLargePiecesShareFiles(t *testing.T) {
	disk, sm := newMemFS(), largeFiles(2*slabSlots+1)
	s := openOn(t, disk)
	id := sm.importTo(t, s)
	if finished, _ := disk.List(slabsDir); len(finished) != 2 {
		t.Errorf("the finished slabs are %v", finished)
	}
	sm.expectIn(t, s, id)
	sm.expectIn(t, openOn(t, disk.kill()), id)
}

func TestRemovalGivesRoomBackWithOrWithoutHoles(t *testing.T) {
	all := largeFiles(8)
	some := folder(all[2], all[7])
	for _, noHoles := range []bool{false, true} {
		disk := newMemFS()
		disk.noHoles = noHoles
		s := openOn(t, disk)
		first, second := all.importTo(t, s), some.importTo(t, s)
		check(t, s.Remove(first))
		check(t, s.Sync())
		if _, size := disk.files(); size != used(t, s) || size > 2*all[1].Size+bookkeeping {
			t.Errorf("without holes %t: %d bytes on disk and %d counted", noHoles, size, used(t, s))
		}
		some.expectIn(t, s, second)
		some.expectIn(t, openOn(t, disk.kill()), second)
	}
}

func TestHolesInARealSlabSpareItsOtherPieces(t *testing.T) {
	s, all := openDisk(t), largeFiles(8)
	some := folder(all[2], all[3], all[7])
	first, second := all.importTo(t, s), some.importTo(t, s)
	check(t, s.Remove(first))
	some.expectIn(t, s, second)
	all.expectIn(t, s, all.importTo(t, s))
}

func TestACopyIsACloneOnlyIfThatIsRight(t *testing.T) {
	sm := oneFile(noise(1, 3*ChunkSize+slabMin+1))
	edited := bytes.Clone(sm[0].data)
	edited[ChunkSize] ^= 1
	for name, c := range map[string]struct {
		at     Place
		refuse bool
		clones int
	}{
		"the same file":      {at: sm.writeOut(t), clones: 3},
		"a changed file":     {at: oneFile(edited).writeOut(t), clones: 3},
		"no file":            {at: newPlace(t)},
		"a disk that cannot": {at: sm.writeOut(t), refuse: true, clones: 1},
	} {
		t.Run(name, func(t *testing.T) {
			disk := newMemFS()
			s := openOn(t, disk)
			clones := 0
			disk.before = func(op, _ string) error {
				if op != "clone" {
					return nil
				}
				clones++
				if c.refuse {
					return errors.ErrUnsupported
				}
				return nil
			}
			id, err := sm.commit(s.ImportFrom(c.at), Label{})
			check(t, err)
			check(t, os.RemoveAll(c.at.Path))
			sm.expectIn(t, s, id)
			if clones != c.clones {
				t.Errorf("%d clones were tried, want %d", clones, c.clones)
			}
		})
	}
}

func TestAChunkTakesTwoWrites(t *testing.T) {
	const chunks = 8
	from, disk := openMem(t), newMemFS()
	s := openOn(t, disk)
	id := oneFile(noise(1, (1+chunks)*ChunkSize)).importTo(t, from)
	fetch(t, from, s, id, func(in Info) bool { return in.Have > 0 })
	ops := countOps(disk)
	fetch(t, from, s, id, isComplete)
	if len(ops) != 1 || ops["write"] != 2*chunks {
		t.Errorf("%d chunks took %v", chunks, ops)
	}
}

func TestTheSlabIndexKeepsEveryAddress(t *testing.T) {
	const n = 4 * slabBuckets
	hashOf := func(i int) digest { return refOf(binary.AppendUvarint(nil, uint64(i))).hash }
	at := func(i int) address { return addressOf(maxSlab-uint32(i), i%slabSlots) }
	x := newSlabIndex()
	for i := range n {
		x.add(hashOf(i), at(i))
	}
	for i := 0; i < n; i += 2 {
		x.remove(hashOf(i), at(i))
	}
	for i := range n {
		found := false
		for _, a := range x.candidates(hashOf(i)) {
			found = found || a.slab() == maxSlab-uint32(i) && a.position() == i%slabSlots
		}
		if found != (i%2 == 1) {
			t.Fatalf("piece %d is found: %t", i, found)
		}
	}
}
