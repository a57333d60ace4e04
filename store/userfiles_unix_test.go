//go:build unix

package store

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"golang.org/x/sys/unix"
)

func TestOnlyPlainFilesAreOpened(t *testing.T) {
	sm := folder(folderItem("d"), fileItem("d/a", []byte("content")))
	twin := sm.writeOut(t)
	for name, swap := range map[string]struct {
		entry string
		make  func(path string) error
	}{
		"FIFO":             {"d/a", func(path string) error { return unix.Mkfifo(path, 0o644) }},
		"FIFO as a folder": {"d", func(path string) error { return unix.Mkfifo(path, 0o644) }},
		"folder":           {"d/a", func(path string) error { return os.Mkdir(path, 0o755) }},
		"link":             {"d/a", func(path string) error { return os.Symlink(twin.pathOf("d/a"), path) }},
		"link as a folder": {"d", func(path string) error { return os.Symlink(twin.pathOf("d"), path) }},
		"link as the top":  {Top, func(path string) error { return os.Symlink(twin.Path, path) }},
	} {
		t.Run(name, func(t *testing.T) {
			s := openMem(t)
			id, at := sm.shareInPlace(t, s)
			check(t, os.RemoveAll(at.pathOf(swap.entry)))
			check(t, swap.make(at.pathOf(swap.entry)))
			_, err := s.ReadChunk(id, 1, make([]byte, ChunkSize))
			wantError(t, err, ErrDamaged)
			expectFault(t, infoOf(t, s, id).PlaceErr, at.pathOf("d/a"), errNotPlain)

			if d, err := openUserFolder(at.pathOf("d"), at.User); err == nil {
				defer d.close()
				_, err = d.openChecked("a")
				wantError(t, err, errNotPlain)
			}
		})
	}
}

func TestNothingIsWrittenForAnotherUser(t *testing.T) {
	from, s, at := openMem(t), openMem(t), newPlace(t)
	at.User = strconv.Itoa(os.Geteuid() + 1)
	id := twoFiles().importTo(t, from)
	fetch(t, from, s, id, hasManifest)
	wantError(t, s.Receive(t.Context(), id, at), ErrNotReceiving)
	expectNoLanding(t, at)
}

func TestOnlyWhatTheUserMayReadIsOpened(t *testing.T) {
	sm := folder(fileItem("a", []byte("content")))
	at := sm.writeOut(t)
	at.User = strconv.Itoa(os.Geteuid() + 1)
	dir := filepath.Dir(at.Path)
	for _, path := range []string{filepath.Dir(dir), dir, at.Path, at.pathOf("a")} {
		check(t, os.Chmod(path, 0o755))
	}
	above, err := openUserFolder(dir, at.User)
	if err != nil {
		t.Skip("other users cannot reach the temporary folder")
	}
	above.close()

	s := openMem(t)
	id, err := sm.commit(s.ImportInPlace(at), Label{})
	check(t, err)
	for _, path := range []string{dir, at.Path, at.pathOf("a")} {
		for _, mode := range []fs.FileMode{0o750, 0o705} {
			check(t, os.Chmod(path, mode))
			_, err := sm.commit(s.ImportInPlace(at), Label{})
			expectFault(t, err, at.pathOf("a"), fs.ErrPermission)
			_, err = s.ReadChunk(id, 1, make([]byte, ChunkSize))
			wantError(t, err, ErrDamaged)
			check(t, os.Chmod(path, 0o755))
			check(t, s.Recheck(t.Context()))
			sm.expectIn(t, s, id)
		}
	}
}

func TestFilesAreHandedOverAgainOnlyIfNobodyHasUsedThem(t *testing.T) {
	twin := noise(1, ChunkSize)
	sm := folder(fileItem("a", twin), fileItem("b", twin))
	for name, c := range map[string]struct {
		use  func(t *testing.T, landed string)
		want error
	}{
		"untouched": {func(*testing.T, string) {}, nil},
		"linked": {func(t *testing.T, landed string) {
			check(t, os.Link(landed, filepath.Join(filepath.Dir(landed), "..", "mine")))
		}, ErrNotReceiving},
		"edited": {func(t *testing.T, landed string) { rewrite(t, landed, noise(2, ChunkSize)) }, ErrNotReceiving},
	} {
		t.Run(name, func(t *testing.T) {
			s := openMem(t)
			from, id, at := sm.startReceiving(t, s)
			fetch(t, from, s, id, isComplete)
			landing, err := s.HandOver(t.Context(), id, at)
			check(t, err)
			c.use(t, filepath.Join(filepath.Dir(at.Path), landing.File(len(sm)-1)))
			if _, err := s.HandOver(t.Context(), id, at); !errors.Is(err, c.want) {
				t.Errorf("got %v, want %v", err, c.want)
			}
		})
	}
}
