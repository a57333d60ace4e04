package store

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"pgregory.net/rapid"
)

// takeFrom does what the caller of HandOver does: it links the landed files into the place.
// It returns how many there were.
func (sm sample) takeFrom(t tester, landing Landing, at Place) (taken int) {
	for number, it := range sm {
		path := at.pathOf(it.Path)
		landed := landing.File(number)
		switch {
		case it.Kind == Folder:
			check(t, os.MkdirAll(path, 0o755))
		case landed != "":
			check(t, os.RemoveAll(path))
			check(t, os.Link(filepath.Join(filepath.Dir(at.Path), landed), path))
			taken++
		case it.Kind == File && it.Size == 0:
			check(t, os.WriteFile(path, nil, 0o644))
		}
	}
	return taken
}

// expectAt checks that a place has the sample's files, and that nothing is left beside it.
func (sm sample) expectAt(t tester, at Place) {
	t.Helper()
	for _, it := range sm {
		if found, _ := os.ReadFile(at.pathOf(it.Path)); it.Kind == File && !bytes.Equal(found, it.data) {
			t.Fatalf("%s differs", it.Path)
		}
	}
	expectNoLanding(t, at)
}

func landingsBeside(at Place) []string {
	found, _ := filepath.Glob(filepath.Join(filepath.Dir(at.Path), landingPrefix+"*"))
	return found
}

func expectNoLanding(t tester, at Place) {
	t.Helper()
	if left := landingsBeside(at); len(left) > 0 {
		t.Fatalf("%v is left", left)
	}
}

// startReceiving has a store receive a sample at a new place, and returns the source too.
func (sm sample) startReceiving(t *testing.T, s *Store) (from *Store, id ID, at Place) {
	from = openMem(t)
	id = sm.importTo(t, from)
	at = newPlace(t)
	fetch(t, from, s, id, hasManifest)
	check(t, s.Receive(t.Context(), id, at))
	return from, id, at
}

// settle ends the receiving of a whole share, and returns how many files were landed.
func (sm sample) settle(t *testing.T, s *Store, id ID, at Place) int {
	landing, err := s.HandOver(t.Context(), id, at)
	check(t, err)
	taken := sm.takeFrom(t, landing, at)
	check(t, s.Place(t.Context(), id, at))
	sm.expectAt(t, at)
	sm.expectIn(t, s, id)
	return taken
}

func TestAnyTreeIsReceivedInPlace(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		sm := append(folder(drawItems(rt, "", 1)...), fileItem("\xff\xff\xff", []byte("never drawn")))
		s := openMem(t)
		from, id, at := sm.startReceiving(t, s)
		defer os.RemoveAll(at.Path)
		fetch(rt, from, s, id, isComplete)
		sm.expectIn(rt, s, id)
		sm.settle(t, s, id, at)
	})
}

func TestReceivingNeedsNoRoomInTheStore(t *testing.T) {
	repeated := noise(3, ChunkSize)
	sparse := bytes.Join([][]byte{repeated, make([]byte, 3*ChunkSize+100), repeated[:9], repeated}, nil)
	sm := append(twoFiles(), fileItem("e", sparse), fileItem("f", repeated), fileItem("g", []byte("small")))
	s, err := open(newMemFS(), Options{Cap: bookkeeping, syncDelay: -1})
	check(t, err)
	from, id, at := sm.startReceiving(t, s)
	_, err = s.HandOver(t.Context(), id, at)
	wantError(t, err, ErrNotHeld)
	fetch(t, from, s, id, isComplete)
	sm.settle(t, s, id, at)
}

func TestReceivingGoesOnAfterARestart(t *testing.T) {
	sm := oneFile(bytes.Join([][]byte{noise(1, 2*ChunkSize), make([]byte, blockSize), noise(2, ChunkSize)}, nil))
	disk := newMemFS()
	s := openOn(t, disk)
	from, id, at := sm.startReceiving(t, s)
	check(t, pass(from, s, id, 2))
	// A power cut may leave anything in the parts that were not synced.
	landed, err := os.OpenFile(filepath.Join(landingsBeside(at)[0], landedName(0)), os.O_WRONLY, 0)
	check(t, err)
	_, err = landed.WriteAt([]byte("rubbish"), 2*ChunkSize)
	check(t, err)
	check(t, landed.Close())

	s = openOn(t, disk.kill())
	check(t, s.Recheck(t.Context()))
	if n := fetch(t, from, s, id, isComplete); n != 3 {
		t.Errorf("the rest took %d chunks", n)
	}
	expectNoCopy(t, s)
	sm.settle(t, s, id, at)
}

func TestAnUpdateLandsOnlyTheFilesThatDiffer(t *testing.T) {
	old := twoFiles()
	next := folder(old[1], old[2], fileItem("d/b", append(noise(3, ChunkSize), old[3].data...)))
	from, s := openMem(t), openMem(t)
	oldID, at := old.shareInPlace(t, s)
	id := next.importTo(t, from)
	fetch(t, from, s, id, hasManifest)
	check(t, s.Receive(t.Context(), id, at))
	check(t, s.Remove(oldID))
	if n := fetch(t, from, s, id, isComplete); n != 1 {
		t.Errorf("the update took %d chunks", n)
	}
	expectNoCopy(t, s)
	if n := next.settle(t, s, id, at); n != 1 {
		t.Errorf("%d files were landed", n)
	}
}

func TestWhatTheStoreHadMovesToTheLanding(t *testing.T) {
	from, s, sm, at := openMem(t), openMem(t), twoFiles(), newPlace(t)
	id := sm.importTo(t, from)
	fetch(t, from, s, id, func(in Info) bool { return in.Have > 2*ChunkSize })
	before := infoOf(t, s, id).Have
	check(t, s.Receive(t.Context(), id, at))
	expectNoCopy(t, s)
	if after := infoOf(t, s, id).Have; after != before {
		t.Errorf("%d bytes are left of %d", after, before)
	}
	check(t, s.Remove(id))
	expectNoLanding(t, at)
}

func TestAFileThatWasHandedOverIsNeverWrittenAgain(t *testing.T) {
	disk, sm := newMemFS(), twoFiles()
	s := openOn(t, disk)
	from, id, at := sm.startReceiving(t, s)
	fetch(t, from, s, id, isComplete)
	landing, err := s.HandOver(t.Context(), id, at)
	check(t, err)
	sm.takeFrom(t, landing, at)
	edited := folder(fileItem("a", noise(9, len(sm[1].data))))
	rewrite(t, at.pathOf("a"), edited[1].data)

	s = openOn(t, disk.kill())
	check(t, s.Recheck(t.Context()))
	wantError(t, s.Receive(t.Context(), id, at), ErrNotReceiving)
	fetch(t, from, s, id, isComplete)
	_, err = s.HandOver(t.Context(), id, at)
	wantError(t, err, ErrNotReceiving)
	check(t, s.Remove(id))
	edited.expectAt(t, at)
}

func TestAFailedReceiveLeavesTheShareInTheStore(t *testing.T) {
	from, s, sm := openMem(t), openMem(t), twoFiles()
	id := sm.importTo(t, from)
	fetch(t, from, s, id, hasManifest)
	nowhere := newPlace(t)
	nowhere.Path = nowhere.pathOf("below")
	expectFault(t, s.Receive(t.Context(), id, nowhere), nowhere.Path, fs.ErrNotExist)
	if in := infoOf(t, s, id); in.Place != (Place{}) {
		t.Errorf("the share lives at %v", in.Place)
	}
	fetch(t, from, s, id, isComplete)
	sm.expectIn(t, s, id)
}

func TestALandingThatIsDeletedIsMadeAgainOnlyOnRequest(t *testing.T) {
	s, sm := openMem(t), twoFiles()
	from, id, at := sm.startReceiving(t, s)
	check(t, pass(from, s, id, 1))
	check(t, os.RemoveAll(landingsBeside(at)[0]))
	check(t, s.Recheck(t.Context()))
	in := infoOf(t, s, id)
	expectFault(t, in.PlaceErr, at.Path, fs.ErrNotExist)
	if in.Receiving || in.Have > 0 {
		t.Errorf("the share is %+v", in)
	}
	expectNoLanding(t, at)
	check(t, s.Receive(t.Context(), id, at))
	fetch(t, from, s, id, isComplete)
	sm.settle(t, s, id, at)
}

func TestAShareWhoseFilesWereDeletedIsReceivedAnew(t *testing.T) {
	from, s, sm := openMem(t), openMem(t), twoFiles()
	sm.importTo(t, from)
	id, first := sm.shareInPlace(t, s)
	second := newPlace(t)
	wantError(t, s.Receive(t.Context(), id, second), ErrNotReceiving)
	check(t, os.RemoveAll(first.Path))
	check(t, s.Receive(t.Context(), id, second))
	fetch(t, from, s, id, isComplete)
	expectNoCopy(t, s)
	sm.settle(t, s, id, second)
}
