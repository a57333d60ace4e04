package store

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func TestEqualFilesAreStoredAndSentOnce(t *testing.T) {
	from, to := openMem(t), openMem(t)
	data := noise(1, 2*ChunkSize+1000)
	twice := folder(fileItem("a", data), fileItem("b", data)).importTo(t, from)
	single := oneFile(data).importTo(t, from)
	if n := used(t, from); n > int64(len(data))+1000 {
		t.Errorf("three copies of %d bytes take %d", len(data), n)
	}
	if n := fetch(t, from, to, twice, isComplete); n != 4 {
		t.Errorf("two copies took %d chunks, want the root and three", n)
	}
	if n := fetch(t, from, to, single, isComplete); n != 1 {
		t.Errorf("a third took %d chunks, want only the root", n)
	}
}

func TestOtherSharesGain(t *testing.T) {
	from, to := openMem(t), openMem(t)
	sm := oneFile(noise(1, ChunkSize))
	a, b := sm.importTo(t, from), folder(fileItem("x", sm[0].data)).importTo(t, from)
	unrelated := oneFile(noise(2, 9)).importTo(t, from)
	for _, id := range []ID{a, b, unrelated} {
		fetch(t, from, to, id, hasManifest)
	}
	to.Changes()
	<-to.Changed()
	err := pass(from, to, b, 1)
	check(t, err)
	if len(to.Changed()) != 1 {
		t.Error("Changed did not fire")
	}
	expectChanges(t, to, a)
	sm.expectIn(t, to, a)
}

func TestMendingFetchesOnlyTheGaps(t *testing.T) {
	from, to := openMem(t), openMem(t)
	sm := smallFiles(10, 1000)
	id := sm.importTo(t, from)
	check(t, to.Wish(id, Label{}))
	_, err := to.Absorb(id)
	wantError(t, err, ErrNotHeld)
	fetch(t, from, to, id, hasManifest)
	to.Changes()

	a, err := to.Absorb(id)
	check(t, err)
	before := used(t, to)
	for _, n := range []int{8, 1, 2, 2, 5} {
		check(t, a.Add(bytes.NewReader(sm[n].data)))
	}
	check(t, a.Add(bytes.NewReader(noise(1, 100000))))
	check(t, a.Close())
	if grown := used(t, to) - before; grown != int64(packHeaderSize(4)+4000) {
		t.Errorf("four files of 1000 bytes took %d", grown)
	}
	expectChanges(t, to, id)
	if st := stateOf(t, to, id); st.Held(1) || st.Have != 4000 || !slices.Equal(st.Partial(), []uint32{1}) {
		t.Errorf("got %+v with %v partial", st.Info, st.Partial())
	}

	whole, buf := make([]byte, 10000), make([]byte, 10000)
	_, err = to.ReadChunk(id, 1, buf)
	wantError(t, err, ErrNotHeld)
	_, err = from.ReadChunk(id, 1, whole)
	check(t, err)
	onHand, err := to.OnHand(id, 1)
	check(t, err)
	filled, err := to.Fill(id, 1, buf)
	check(t, err)
	if want := []Range{{0, 2000}, {4000, 5000}, {7000, 8000}}; !slices.Equal(onHand, want) || !slices.Equal(filled, want) {
		t.Fatalf("on hand %v, filled %v, want %v", onHand, filled, want)
	}
	for _, gap := range []Range{{2000, 4000}, {5000, 7000}, {8000, 10000}} {
		copy(buf[gap.Start:gap.End], whole[gap.Start:])
	}
	err = to.Put(id, 1, buf)
	check(t, err)
	sm.expectIn(t, to, id)
}

func TestRemoveFreesWhatNoOtherShareUses(t *testing.T) {
	all := append(smallFiles(400, 1000), fileItem("x", noise(1, ChunkSize)), fileItem("y", noise(2, ChunkSize)))
	some := folder()
	for i := 1; i < len(all); i += 2 {
		some = append(some, all[i])
	}
	alone, disk := openMem(t), newMemFS()
	some.importTo(t, alone)
	s := openOn(t, disk)
	first, second := all.importTo(t, s), some.importTo(t, s)
	check(t, s.Remove(first))
	wantError(t, s.Remove(first), ErrUnknown)
	some.expectIn(t, s, second)
	if _, size := disk.files(); size != used(t, s) || size > used(t, alone)+100 {
		t.Errorf("%d bytes on disk and %d counted, want about %d", size, used(t, s), used(t, alone))
	}
}

func TestRemoveSparesAnImportUnderWay(t *testing.T) {
	s := openMem(t)
	sm := oneFile(noise(1, ChunkSize+5))
	other := folder(fileItem("x", sm[0].data)).importTo(t, s)
	im := s.Import()
	check(t, im.Add(sm[0].Entry, bytes.NewReader(sm[0].data)))
	check(t, s.Remove(other))
	id, err := im.Commit(Label{})
	check(t, err)
	sm.expectIn(t, s, id)
}

func TestFailedImportLeavesNothing(t *testing.T) {
	disk := newMemFS()
	s := openOn(t, disk)
	im := s.Import()
	for _, it := range smallFiles(8000, 10) { // enough for the table to reach the disk
		check(t, im.Add(it.Entry, bytes.NewReader(it.data)))
	}
	cutOff := io.MultiReader(bytes.NewReader(noise(1, ChunkSize+1)), iotest.ErrReader(io.ErrUnexpectedEOF))
	wantError(t, im.Add(Entry{Path: "z"}, cutOff), io.ErrUnexpectedEOF)
	_, err := im.Commit(Label{})
	wantError(t, err, io.ErrUnexpectedEOF)
	if names, _ := disk.files(); len(names) > 0 || len(s.List()) > 0 {
		t.Errorf("left behind: %v", names)
	}
}

func TestNameTimesAndTopModeAreOutsideTheID(t *testing.T) {
	s := openMem(t)
	plain, program := oneFile([]byte("x")), oneFile([]byte("x"))
	program[0].Executable = true
	label := Label{Name: "other", Modified: 1, Executable: true}
	id, err := program.tryImport(s, label)
	check(t, err)
	if plain.importTo(t, openMem(t)) != id || infoOf(t, s, id).Label != label {
		t.Error("the label changed the ID, or was lost")
	}
	if _, err := plain.tryImport(s, Label{Name: strings.Repeat("n", 256)}); err == nil || errors.Is(err, ErrInvalid) {
		t.Errorf("a long name gave %v", err)
	}
}
