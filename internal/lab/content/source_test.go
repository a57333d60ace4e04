package content

import (
	"bytes"
	"encoding/hex"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// need skips the test if a program is missing, except in CI.
func need(t *testing.T, program string) {
	t.Helper()
	if _, err := exec.LookPath(program); err != nil && os.Getenv("CI") != "true" {
		t.Skip(err)
	}
}

// folderOf returns a new folder with the given files and their text.
func folderOf(t *testing.T, files map[string]string) string {
	t.Helper()
	root := t.TempDir()
	for name, text := range files {
		path := filepath.Join(root, name)
		must(t, os.MkdirAll(filepath.Dir(path), folderMode))
		must(t, os.WriteFile(path, []byte(text), fileMode))
	}
	return root
}

func open(t *testing.T, name string) Source {
	t.Helper()
	source, err := Open(name)
	must(t, err)
	return source
}

func take(t *testing.T, r io.Reader, n int64) []byte {
	t.Helper()
	data := make([]byte, n)
	_, err := io.ReadFull(r, data)
	must(t, err)
	return data
}

// Published figures were measured with these bytes.
func TestNoiseIsPinned(t *testing.T) {
	if got := hex.EncodeToString(take(t, open(t, Noise).Stream(1), 8)); got != "206011ec03bf1d55" {
		t.Errorf("noise begins with %s", got)
	}
}

func TestRealContentFollowsTheSeedAndCompresses(t *testing.T) {
	need(t, "go")
	const size = 1 << 20
	for _, name := range []string{Text, Program} {
		source := open(t, name)
		first := take(t, source.Stream(1), size)
		if !bytes.Equal(first, take(t, source.Stream(1), size)) {
			t.Errorf("%s: one seed gave two results", name)
		}
		if name == Text && bytes.Equal(first, take(t, source.Stream(2), size)) {
			t.Errorf("%s: two seeds gave one result", name)
		}
		least, err := NewMaker(source, NoUpdate, size, 1).Make(filepath.Join(t.TempDir(), "file"), "")
		if err != nil || least < size/100 || least > size/3 {
			t.Errorf("%s: a tool must send at least %d of %d bytes (%v)", name, least, size, err)
		}
	}
}

func TestStreamReadsEachOwnFileOnce(t *testing.T) {
	t.Chdir(folderOf(t, map[string]string{"a": "one,", "deep/b": "two,", "empty": ""}))
	source := open(t, ".")
	if got := string(take(t, source.Stream(1), source.Size())); got != "one,two," && got != "two,one," {
		t.Errorf("got %q", got)
	}
}

func TestSecondPassIsNewButCompressesAlike(t *testing.T) {
	source := open(t, "source.go")
	maker := NewMaker(source, NoUpdate, source.Size(), 1)
	dir := t.TempDir()
	first, err := maker.Make(filepath.Join(dir, "first"), "")
	must(t, err)
	second, err := maker.Make(filepath.Join(dir, "second"), "")
	must(t, err)
	if bytes.Contains(read(t, filepath.Join(dir, "second")), []byte("return")) {
		t.Error("the second pass repeats text of the first")
	}
	if second < first*9/10 || second > first*11/10 {
		t.Errorf("the passes compress to %d and %d", first, second)
	}
}

func TestStreamReportsAFileThatShrank(t *testing.T) {
	path := filepath.Join(folderOf(t, map[string]string{"a": "some text"}), "a")
	source := open(t, path)
	must(t, os.Truncate(path, 2))
	_, err := NewMaker(source, NoUpdate, source.Size(), 1).Make(path+".copy", "")
	if err == nil || !strings.Contains(err.Error(), "does not change") {
		t.Errorf("got %v", err)
	}
}

func TestMissingContentIsExplained(t *testing.T) {
	empty := t.TempDir()
	t.Setenv("PATH", empty)
	for name, want := range map[string]string{
		"txet":  "name noise, text, program, or a file or folder",
		empty:   "holds no data",
		Text:    "put go on the PATH",
		Program: "--content PATH",
	} {
		if _, err := Open(name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", name, err, want)
		}
	}
	if err := Image.Check(); err == nil || !strings.Contains(err.Error(), "install e2fsprogs") {
		t.Errorf("without mke2fs, got %v", err)
	}
}
