package store

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"
)

func TestFullOrReadOnlyDiskKeepsServing(t *testing.T) {
	for want, fail := range map[error]func(op, name string) error{
		ErrReadOnly: func(string, string) error { return errReadOnly },
		ErrDiskFull: func(op, _ string) error {
			if op == "write" || op == "mkdir" {
				return errFull
			}
			return nil
		},
	} {
		from, disk := openMem(t), newMemFS()
		s := openOn(t, disk)
		old, wanted := smallFiles(5, 100), oneFile(noise(1, 2*ChunkSize))
		oldID, id := old.importTo(t, s), wanted.importTo(t, from)
		fetch(t, from, s, id, func(in Info) bool { return in.Have > 0 })

		disk = disk.kill()
		disk.before = fail
		s = openOn(t, disk)
		old.expectIn(t, s, oldID)
		if in := infoOf(t, s, id); in.Have != ChunkSize {
			t.Errorf("%v: the partial download is %+v", want, in)
		}
		_, err := tryFetch(from, s, id, isComplete)
		wantError(t, err, want)
		wantError(t, s.Wish(ID{1}, Label{}), want)
		_, err = oneFile([]byte("new")).tryImport(s, Label{})
		wantError(t, err, want)

		disk.before = nil
		fetch(t, from, s, id, isComplete)
		wanted.expectIn(t, s, id)
	}
}

func TestRemoveWorksOnAFullDisk(t *testing.T) {
	disk := newMemFS()
	s := openOn(t, disk)
	kept := smallFiles(3, 100)
	id, keptID := append(smallFiles(6, 100), fileItem("x", noise(1, ChunkSize))).importTo(t, s), kept.importTo(t, s)
	disk.before = func(op, _ string) error {
		if op == "write" {
			return errFull
		}
		return nil
	}
	check(t, s.Remove(id))
	kept.expectIn(t, s, keptID)
	if n := used(t, s); n > 2000 {
		t.Errorf("%d bytes are still in use", n)
	}
}

func TestCap(t *testing.T) {
	from := openMem(t)
	s, err := open(newMemFS(), Options{Cap: 3 * ChunkSize})
	check(t, err)
	defer s.Close()
	old, id := oneFile(noise(1, ChunkSize)).importTo(t, s), oneFile(noise(2, 2*ChunkSize)).importTo(t, from)
	check(t, s.Wish(id, Label{}))
	_, err = tryFetch(from, s, id, isComplete)
	wantError(t, err, ErrCap)
	if u, _ := s.Usage(); u.Used > u.Cap || u.Room() != u.Cap-u.Used || u.Room() >= infoOf(t, s, id).Missing {
		t.Errorf("usage is %+v", u)
	}
	check(t, s.Remove(old))
	fetch(t, from, s, id, isComplete)
}

func TestStoreSyncsByItself(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		from, disk := openMem(t), newMemFS()
		s, err := open(disk, Options{})
		check(t, err)
		defer s.Close()
		for seed := range byte(2) {
			sm := oneFile(noise(seed, ChunkSize+1))
			id := sm.importTo(t, from)
			fetch(t, from, s, id, isComplete)
			time.Sleep(time.Second)
			synctest.Wait()
			sm.expectIn(t, openOn(t, disk.powerLoss(rand.New(rand.NewPCG(1, 2)), 0)), id)
		}
	})
}

func TestSecondDaemonIsRefused(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "store")
	s := openOn(t, osFS(dir))
	label := Label{"name", -1, 2, ID{3}, true, false, true, "note\x00"}
	check(t, s.Wish(ID{1}, label))
	if u, err := s.Usage(); err != nil || u.Free <= 0 {
		t.Errorf("usage is %+v, %v", u, err)
	}
	_, err := Open(dir, Options{})
	wantError(t, err, ErrLocked)

	check(t, s.Close())
	wantError(t, s.Wish(ID{2}, label), ErrClosed)
	if all := openOn(t, osFS(dir)).List(); len(all) != 1 || all[0].ID != (ID{1}) || all[0].Label != label {
		t.Errorf("after a restart the store has %+v", all)
	}
}

func TestNewerStoreIsRefusedUntouched(t *testing.T) {
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, formatFile), []byte("swapcast store 3\n"), 0o600))
	_, err := Open(dir, Options{})
	wantError(t, err, ErrNewer)
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("the folder now has %v", entries)
	}
}

func TestStrangersFilesAreLeftAlone(t *testing.T) {
	disk := osFS(t.TempDir())
	dirs := []string{sharesDir, slabsDir, looseDir, looseDir + "/ab", packsDir, freshDir, importsDir}
	for _, dir := range dirs {
		check(t, disk.Mkdir(dir))
		check(t, writeFile(disk, join(dir, "notes.new"), nil))
	}
	s := openOn(t, disk)
	check(t, s.Remove(smallFiles(2, 10).importTo(t, s)))
	for _, dir := range dirs {
		_, err := disk.Size(join(dir, "notes.new"))
		check(t, err)
	}
}
