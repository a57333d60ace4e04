package store

import (
	"bytes"
	"errors"
	"io"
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
		err = s.Place(t.Context(), id, at, int64(len(guess)))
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

func TestPlacingFreesPiecesAsTheExportPasses(t *testing.T) {
	const chunks = 12
	from, sm := openMem(t), oneFile(noise(1, chunks*ChunkSize))
	id := sm.importTo(t, from)
	s, err := Open(t.TempDir(), Options{Cap: 2*ChunkSize + bookkeeping, syncDelay: -1})
	check(t, err)
	defer s.Close()
	fetch(t, from, s, id, hasManifest)
	stage := newPlace(t)
	f, err := os.Create(stage.Path)
	check(t, err)
	check(t, f.Truncate(sm[0].Size))
	r := s.NewReader(id)
	_, err = r.Next()
	check(t, err)
	for i := range uint32(chunks) {
		check(t, pass(from, s, id, 1+i))
		_, err := io.CopyN(f, r, ChunkSize)
		check(t, err)
		check(t, s.Place(t.Context(), id, stage, int64(i+1)*ChunkSize))
	}
	check(t, f.Close())
	final := newPlace(t)
	check(t, os.Rename(stage.Path, final.Path))
	check(t, s.Move(t.Context(), id, final.Path))
	expectNoCopy(t, s)
	sm.expectIn(t, s, id)
}

func TestAnUpdateCopiesOnlyWhatIsNew(t *testing.T) {
	old := append(twoFiles(), fileItem("e", []byte("kept")))
	next := folder(fileItem("0", noise(3, ChunkSize)), old[1], old[4], fileItem("f", []byte("new")))
	from, disk := openMem(t), newMemFS()
	s := openOn(t, disk)
	oldID, at := old.shareInPlace(t, s)
	id := next.importTo(t, from)
	fetch(t, from, s, id, isComplete)
	check(t, s.Remove(oldID))
	if n := used(t, s); n > ChunkSize+bookkeeping {
		t.Errorf("the store holds %d bytes", n)
	}
	s = openOn(t, disk.kill())
	next.expectIn(t, s, id)

	stage := next.writeOut(t)
	check(t, s.Place(t.Context(), id, stage, infoOf(t, s, id).Size))
	check(t, os.RemoveAll(at.Path))
	check(t, os.Rename(stage.Path, at.Path))
	_, err := s.ReadChunk(id, 1, make([]byte, ChunkSize))
	wantError(t, err, ErrDamaged)
	check(t, s.Move(t.Context(), id, at.Path))
	expectNoCopy(t, s)
	next.expectIn(t, s, id)
	if n := len(s.allSites()); n != 1 {
		t.Errorf("there are %d sites", n)
	}
}

func TestAShareCanBeWrittenAgainFromItsOldHome(t *testing.T) {
	s, sm := openMem(t), twoFiles()
	id, _ := sm.shareInPlace(t, s)
	check(t, s.Place(t.Context(), id, sm.writeOut(t), ChunkSize))
	expectNoCopy(t, s)
	sm.expectIn(t, s, id)
}

func TestALoanOffersOnlyWhatTheShareNames(t *testing.T) {
	from, disk, sm := openMem(t), newMemFS(), twoFiles()
	s := openOn(t, disk)
	private := oneFile(noise(9, ChunkSize))
	id, privateID := sm.importTo(t, from), private.importTo(t, from)
	fetch(t, from, s, id, hasManifest)
	check(t, folder(fileItem("private", private[0].data), fileItem("renamed", sm[1].data)).lend(t, s, id))
	expectNoCopy(t, s)
	for _, s := range []*Store{openOn(t, disk.kill()), s} {
		check(t, s.Recheck(t.Context()))
		fetch(t, from, s, privateID, hasManifest)
		if have := infoOf(t, s, privateID).Have; have != 0 {
			t.Errorf("%d bytes of the other file are on offer", have)
		}
		if n := fetch(t, from, s, id, isComplete); n != 3 {
			t.Errorf("the rest took %d chunks", n)
		}
		sm.expectIn(t, s, id)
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
		check(t, s.Place(t.Context(), id, at, infoOf(t, s, id).Size))
	}
}

func FuzzSiteRecord(f *testing.F) {
	record := encodeSite(Place{Path: "/a", User: "1"}, findings{written: 1, checked: fullBitset(70)})
	f.Add(record[:len(record)-4])
	f.Fuzz(func(t *testing.T, b []byte) {
		b = appendChecksum(b)
		if st, err := parseSite(siteKey{}, b); err == nil && !bytes.Equal(encodeSite(st.place, st.findings), b) {
			t.Errorf("%x was read as %+v", b, st)
		}
	})
}
