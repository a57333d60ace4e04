package durable

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantContent(t *testing.T, name, want string) {
	t.Helper()
	got, err := os.ReadFile(name)
	check(t, err)
	if string(got) != want {
		t.Errorf("%s holds %q, want %q", name, got, want)
	}
}

var writers = map[string]func(name string, data []byte) error{
	"Replace":   Replace,
	"Create":    Create,
	"Overwrite": Overwrite,
	"WriteAt":   func(name string, data []byte) error { return WriteAt(name, data, 0) },
}

func TestEveryWriterMakesOneFileForItsOwnerAlone(t *testing.T) {
	for name, write := range writers {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			check(t, write("file", []byte("text")))
			wantContent(t, "file", "text")
			entries, err := os.ReadDir(".")
			check(t, err)
			if len(entries) != 1 {
				t.Errorf("the folder holds %v", entries)
			}
			info, err := os.Stat("file")
			check(t, err)
			if runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
				t.Errorf("the mode is %v", info.Mode())
			}
		})
	}
}

func TestEveryWriterReportsAMissingFolder(t *testing.T) {
	for name, write := range writers {
		err := write(filepath.Join(t.TempDir(), "missing", "file"), nil)
		if !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s returned %v", name, err)
		}
	}
}

func TestEveryWriterWorksInAFolderThatCannotBeRead(t *testing.T) {
	if os.Geteuid() <= 0 {
		t.Skip("modes do not bind root, or anyone on Windows")
	}
	dir := t.TempDir()
	check(t, os.Chmod(dir, 0o300))
	defer func() { check(t, os.Chmod(dir, 0o700)) }()
	for name, write := range writers {
		file := filepath.Join(dir, name)
		check(t, write(file, []byte("text")))
		wantContent(t, file, "text")
	}
}

func TestReplaceWritesOverTheOldFileAndAStaleDraft(t *testing.T) {
	name := filepath.Join(t.TempDir(), "file")
	check(t, os.WriteFile(name, []byte("the old content"), 0o600))
	check(t, os.WriteFile(name+DraftSuffix, []byte("left by a crash"), 0o600))
	check(t, Replace(name, []byte("new")))
	wantContent(t, name, "new")
}

func TestReplaceKeepsTheOldContentIfItCannotWriteADraft(t *testing.T) {
	name := filepath.Join(t.TempDir(), "file")
	check(t, Replace(name, []byte("old")))
	check(t, os.Mkdir(name+DraftSuffix, 0o700))
	if err := Replace(name, []byte("new")); err == nil {
		t.Error("Replace succeeded")
	}
	wantContent(t, name, "old")
}

var errInjected = errors.New("injected")

// A recorder is a file system that notes its steps, and fails the one whose
// number, from 1, is failAt.
type recorder struct {
	steps  []string
	failAt int
}

func (r *recorder) step(text string) error {
	r.steps = append(r.steps, text)
	if len(r.steps) == r.failAt {
		return errInjected
	}
	return nil
}

func (r *recorder) WriteSynced(name string, _ []byte) error { return r.step("write " + name) }
func (r *recorder) Rename(from, to string) error            { return r.step("rename " + from + " " + to) }
func (r *recorder) SyncDir(dir string) error                { return r.step("sync " + dir) }

func TestReplaceTakesItsStepsInOrderAndStopsAtAFailure(t *testing.T) {
	want := []string{"write dir/file.new", "rename dir/file.new dir/file", "sync dir"}
	sound := &recorder{}
	check(t, ReplaceIn(sound, "dir/file", nil))
	if !slices.Equal(sound.steps, want) {
		t.Errorf("the steps are %q, want %q", sound.steps, want)
	}
	for n := 1; n <= len(want); n++ {
		failing := &recorder{failAt: n}
		err := ReplaceIn(failing, "dir/file", nil)
		if !errors.Is(err, errInjected) || !slices.Equal(failing.steps, want[:n]) {
			t.Errorf("with step %d failing, it took %q and returned %v", n, failing.steps, err)
		}
	}
}

func TestCreateNeverReplacesAFile(t *testing.T) {
	name := filepath.Join(t.TempDir(), "file")
	check(t, Create(name, []byte("first")))
	if err := Create(name, []byte("second")); !errors.Is(err, fs.ErrExist) {
		t.Errorf("the second Create returned %v", err)
	}
	wantContent(t, name, "first")
}

func TestOverwriteChangesTheSameFile(t *testing.T) {
	name := filepath.Join(t.TempDir(), "file")
	check(t, Overwrite(name, []byte("the old content")))
	check(t, os.Link(name, name+".twin"))
	check(t, Overwrite(name, []byte("new")))
	wantContent(t, name+".twin", "new")
}

func TestWriteAtLeavesTheRestAlone(t *testing.T) {
	name := filepath.Join(t.TempDir(), "file")
	check(t, WriteAt(name, []byte("cd"), 4))
	check(t, WriteAt(name, []byte("ab"), 0))
	wantContent(t, name, "ab\x00\x00cd")
}
