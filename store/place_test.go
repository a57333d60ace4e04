package store

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// bookkeeping is ample for the manifests of these tests' shares.
const bookkeeping = 2000

func expectNoCopy(t *testing.T, s *Store) {
	t.Helper()
	if n := used(t, s); n > bookkeeping {
		t.Fatalf("the store holds %d bytes", n)
	}
}

func expectFault(t *testing.T, err error, path string, why error) {
	t.Helper()
	wantError(t, err, why)
	if fault, ok := errors.AsType[*PlaceError](err); !ok || fault.Path != path {
		t.Fatalf("got %v, want a fault of %s", err, path)
	}
}

// rewrite changes a file, and moves its time on by more than any disk's tick.
func rewrite(t *testing.T, path string, data []byte) {
	t.Helper()
	info, err := os.Stat(path)
	check(t, err)
	check(t, os.WriteFile(path, data, 0o644))
	check(t, os.Chtimes(path, time.Time{}, info.ModTime().Add(time.Minute)))
}

func twoFiles() sample {
	return folder(fileItem("a", noise(1, 3*ChunkSize)), folderItem("d"), fileItem("d/b", noise(2, 2*ChunkSize+9)))
}

func TestAnyTreeIsServedInPlace(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		sm := folder(drawItems(rt, "", 1)...)
		disk := newMemFS()
		from, to := openOn(rt, disk), openMem(rt)
		at := sm.writeOut(t)
		defer os.RemoveAll(at.Path)
		id, err := sm.commit(from.ImportInPlace(at), Label{})
		check(rt, err)
		fetch(rt, openOn(rt, disk.kill()), to, id, isComplete)
		sm.expectIn(rt, to, id)
		if again := sm.importTo(rt, to); again != id {
			rt.Fatalf("the same content has the IDs %v and %v", id, again)
		}
	})
}

func TestManyFilesAreFoundInAnyOrder(t *testing.T) {
	sm := append(smallFiles(3*bookmarkSteps, 3000), fileItem("x", bytes.Repeat(noise(1, ChunkSize), 3)), fileItem("y", noise(2, 9)))
	from, to := openMem(t), openMem(t)
	id, at := sm.shareInPlace(t, from)
	if in := infoOf(t, from, id); in.Place != at || used(t, from) > in.Size/50 {
		t.Errorf("the store takes %d bytes for %+v", used(t, from), in)
	}
	fetch(t, from, to, id, isComplete)
	sm.expectIn(t, to, id)
}

func TestAFileThatGoesIsLackedUntilItComesBack(t *testing.T) {
	sm := twoFiles()
	for name, notice := range map[string]func(*Store, ID) *Store{
		"by a read": func(s *Store, id ID) *Store {
			_, err := s.ReadChunk(id, 5, make([]byte, ChunkSize))
			wantError(t, err, ErrDamaged)
			expectChanges(t, s, id)
			return s
		},
		"by Recheck": func(s *Store, id ID) *Store {
			check(t, s.Recheck(t.Context()))
			expectChanges(t, s, id)
			return s
		},
		"on opening": func(s *Store, _ ID) *Store { return openOn(t, s.fs.(*memFS).kill()) },
	} {
		t.Run(name, func(t *testing.T) {
			s := openMem(t)
			id, at := sm.shareInPlace(t, s)
			s.Changes()
			check(t, os.Rename(at.pathOf("d"), at.pathOf("away")))
			s = notice(s, id)
			in := infoOf(t, s, id)
			expectFault(t, in.PlaceErr, at.pathOf("d/b"), fs.ErrNotExist)
			if in.Missing != sm[3].Size {
				t.Errorf("%d bytes are missing", in.Missing)
			}

			from := openMem(t)
			check(t, pass(from, s, sm.importTo(t, from), 4))
			check(t, os.Rename(at.pathOf("away"), at.pathOf("d")))
			check(t, s.Recheck(t.Context()))
			check(t, infoOf(t, s, id).PlaceErr)
			check(t, s.Sync())
			expectNoCopy(t, s)
			sm.expectIn(t, s, id)
		})
	}
}

func TestAChangedFileIsNeverServedOrMended(t *testing.T) {
	from, disk, sm := openMem(t), newMemFS(), twoFiles()
	s := openOn(t, disk)
	sm.importTo(t, from)
	id, at := sm.shareInPlace(t, s)
	edited := bytes.Clone(sm[1].data)
	edited[ChunkSize] ^= 1
	rewrite(t, at.pathOf("a"), edited)

	restarted := openOn(t, disk.kill())
	check(t, restarted.Recheck(t.Context()))
	_, err := s.ReadChunk(id, 2, make([]byte, ChunkSize))
	wantError(t, err, ErrDamaged)
	for _, s := range []*Store{s, restarted} {
		expectFault(t, infoOf(t, s, id).PlaceErr, at.pathOf("a"), ErrChanged)
		if n := fetch(t, from, s, id, isComplete); n != 1 {
			t.Errorf("mending took %d chunks", n)
		}
		sm.expectIn(t, s, id)
	}
	check(t, restarted.Remove(id))
	if now, _ := os.ReadFile(at.pathOf("a")); !bytes.Equal(now, edited) {
		t.Error("the user's file was touched")
	}

	rewrite(t, at.pathOf("a"), sm[1].data)
	_, err = s.Verify(t.Context())
	check(t, err)
	check(t, infoOf(t, s, id).PlaceErr)
	expectNoCopy(t, s)
}

func TestRightAndWrongGuessesGetTheSameAnswer(t *testing.T) {
	secret := noise(1, ChunkSize+2)
	s, at := openMem(t), oneFile(secret).writeOut(t)
	answers := make(map[string]bool)
	for _, guess := range [][]byte{secret[:1], {^secret[0]}, secret[:ChunkSize+1], noise(2, len(secret)), append(secret, 0)} {
		im := s.ImportInPlace(at)
		r := bytes.NewReader(guess)
		err := im.Add(Entry{Path: Top}, r)
		im.Abort()
		expectFault(t, err, at.Path, ErrChanged)
		if r.Len() > 0 {
			t.Error("the import stopped at the first difference")
		}
		answers[err.Error()] = true
		id := oneFile(guess).importTo(t, s)
		err = s.Place(t.Context(), id, at)
		expectFault(t, err, at.Path, ErrChanged)
		answers[err.Error()] = true
		oneFile(guess).expectIn(t, s, id)
	}
	if len(answers) != 1 {
		t.Errorf("the answers are %v", answers)
	}
}

func TestAPlaceMustBeAbsolute(t *testing.T) {
	s, sm := openMem(t), oneFile([]byte("x"))
	for _, path := range []string{"", "share", newPlace(t).Path + "/../share"} {
		_, err := sm.commit(s.ImportInPlace(Place{Path: path}), Label{})
		if err == nil || !strings.Contains(err.Error(), "absolute") {
			t.Errorf("%q gave %v", path, err)
		}
	}
}

func TestPlacingFreesTheCopy(t *testing.T) {
	s, sm := openMem(t), twoFiles()
	id := sm.importTo(t, s)
	check(t, s.Place(t.Context(), id, sm.writeOut(t)))
	expectNoCopy(t, s)
	sm.expectIn(t, s, id)
}

func TestAFetchedCopyOutlivesTheFilesThatItDrewOn(t *testing.T) {
	old := append(twoFiles(), fileItem("e", []byte("kept")))
	next := folder(fileItem("0", noise(3, ChunkSize)), old[1], old[4], fileItem("f", []byte("new")))
	for name, part := range map[string]func(s *Store, oldID, id ID) error{
		"Remove": func(s *Store, oldID, _ ID) error { return s.Remove(oldID) },
		"Gather": func(s *Store, _, id ID) error { return s.Gather(t.Context(), id) },
	} {
		t.Run(name, func(t *testing.T) {
			from, disk := openMem(t), newMemFS()
			s := openOn(t, disk)
			oldID, at := old.shareInPlace(t, s)
			id := next.importTo(t, from)
			if n := fetch(t, from, s, id, isComplete); n != 3 {
				t.Errorf("the root and the new files took %d chunks", n)
			}
			check(t, part(s, oldID, id))
			check(t, os.RemoveAll(at.Path))
			next.expectIn(t, openOn(t, disk.kill()), id)
		})
	}
}

func TestACopyOutlivesFilesThatAreSharedInPlace(t *testing.T) {
	s, sm := openMem(t), twoFiles()
	part := oneFile(sm[1].data)
	partID := part.importTo(t, s)
	id, at := sm.shareInPlace(t, s)
	check(t, s.collect())
	_, err := sm.commit(s.ImportFrom(at), Label{})
	check(t, err)
	check(t, os.RemoveAll(at.Path))
	check(t, s.collect())
	sm.expectIn(t, s, id)

	check(t, s.Remove(partID))
	sm.shareInPlace(t, s)
	expectNoCopy(t, s)
}

func TestAHomeWaitsForItsManifest(t *testing.T) {
	from, disk, sm := openMem(t), newMemFS(), twoFiles()
	sm.importTo(t, from)
	id, _ := sm.shareInPlace(t, openOn(t, disk))
	disk = disk.kill()
	if !disk.rot(appendRef(nil, refOf(sm[1].data[:ChunkSize]))) {
		t.Fatal("nothing to damage")
	}
	s := openOn(t, disk)
	check(t, s.Recheck(t.Context()))
	fetch(t, from, s, id, hasManifest)
	check(t, s.Recheck(t.Context()))
	sm.expectIn(t, s, id)
}

func TestVerifyMendsTheRecordOfAHome(t *testing.T) {
	disk, sm := newMemFS(), twoFiles()
	s := openOn(t, disk)
	id, at := sm.shareInPlace(t, s)
	disk.rot([]byte(at.Path))
	if in := infoOf(t, openOn(t, disk.kill()), id); in.Have != 0 {
		t.Errorf("with a damaged record the share is %+v", in)
	}
	_, err := s.Verify(t.Context())
	check(t, err)
	sm.expectIn(t, openOn(t, disk.kill()), id)
}

func TestReadsGoOnWhileAShareChangesItsPlace(t *testing.T) {
	s, sm := openDisk(t), twoFiles()
	id, at := sm.shareInPlace(t, s)
	var wg sync.WaitGroup
	done := make(chan struct{})
	repeat := func(f func() error) {
		for {
			select {
			case <-done:
				return
			default:
			}
			if err := f(); err != nil {
				t.Error(err)
				return
			}
		}
	}
	buf := make([]byte, ChunkSize)
	wg.Go(func() { repeat(func() error { _, err := s.ReadChunk(id, 2, buf); return err }) })
	wg.Go(func() { repeat(func() error { return s.Recheck(t.Context()) }) })
	defer wg.Wait()
	defer close(done)
	for range 10 {
		sm.importTo(t, s)
		check(t, s.Place(t.Context(), id, at))
	}
}

func FuzzSiteRecord(f *testing.F) {
	record := encodeSite(&site{place: Place{Path: "/a", User: "1"}, landing: newLandingName()}, receiving, findings{checked: bitset{1, 2}})
	f.Add(record[:len(record)-4])
	f.Fuzz(func(t *testing.T, b []byte) {
		b = appendChecksum(b)
		if st, err := parseSite(ID{}, b); err == nil && !bytes.Equal(encodeSite(st, st.phase, st.findings), b) {
			t.Errorf("%x was read as %+v", b, st)
		}
	})
}
