//go:build unix

package tree_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"swapcast/internal/tree"
	. "swapcast/internal/tree/treetest" //nolint:revive // its words make trees readable
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Fatalf("got the error %v, want one that says %q", err, text)
	}
}

func TestWalkKeepsOnlyLinksThatStayInside(t *testing.T) {
	dir := t.TempDir()
	must(t, os.MkdirAll(filepath.Join(dir, "d", "e"), 0o777))
	for _, l := range []struct{ path, target, kept string }{
		{"self", ".", "."},
		{"dangling", "nothing/there", "nothing/there"},
		{"d/up", "../d/./e/", "../d/./e/"},
		{"detour", "d/e/../up", "d/up"},
		{"absolute", dir, ""},
		{"d/out", "../..", ""},
		{"back", "../" + filepath.Base(dir), ""}, // the name is not part of the share
		{"through", "self/..", ""},
		{"deeper", "self/d/../..", ""},
	} {
		must(t, os.Symlink(l.target, filepath.Join(dir, l.path)))
		var got Tree
		var warnings string
		must(t, tree.Walk(dir, &got, tree.WalkOptions{Skipped: func(err error) { warnings += err.Error() }}))
		kept, warned := slices.Contains(got, LinkAt(l.path, l.kept)), strings.Contains(warnings, "/"+l.path+`"`)
		if kept == warned || kept != (l.kept != "") {
			t.Errorf("%s -> %s: kept %v, warned %v", l.path, l.target, kept, warned)
		}
	}
}

func TestWalkSkipsSpecialFilesAndUnfinishedDownloads(t *testing.T) {
	dir := t.TempDir()
	pipe := filepath.Join(dir, "pipe")
	must(t, syscall.Mkfifo(pipe, 0o666))
	stage, err := tree.NewStage(dir, "coming", tree.StageOptions{})
	must(t, err)
	defer stage.Close()

	var got Tree
	var warnings []error
	must(t, tree.Walk(dir, &got, tree.WalkOptions{Skipped: func(err error) { warnings = append(warnings, err) }}))
	if len(got) != 1 || len(warnings) != 2 {
		t.Fatalf("got %v with the warnings %v", got, warnings)
	}
	wantError(t, tree.Walk(pipe, &got, tree.WalkOptions{}), "neither a file nor a folder")
	wantError(t, tree.Walk(pipe+"x", &got, tree.WalkOptions{}), "check the path")
}

// meddler is a sink that changes the source after the first write.
type meddler struct {
	Tree
	meddle func() error
}

func (m *meddler) Write(p []byte) (n int, err error) {
	if m.meddle != nil {
		err, m.meddle = m.meddle(), nil
	}
	return len(p), err
}

func TestWalkReportsAFileThatChanges(t *testing.T) {
	const size = 1 << 20
	path := filepath.Join(t.TempDir(), "f")
	for name, meddle := range map[string]func() error{
		"grows":     func() error { return os.Truncate(path, size+1) },
		"shrinks":   func() error { return os.Truncate(path, size-1) },
		"rewritten": func() error { return os.WriteFile(path, slices.Repeat([]byte{1}, size), 0o666) },
	} {
		must(t, os.WriteFile(path, make([]byte, size), 0o666))
		must(t, os.Chtimes(path, time.Time{}, time.Unix(1e9, 0)))
		if err := tree.Walk(path, &meddler{meddle: meddle}, tree.WalkOptions{}); !errors.Is(err, tree.ErrChanged) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestWalkSkipsUnreadableFilesOnlyWhenAsked(t *testing.T) {
	for _, lenient := range []bool{false, true} {
		dir := t.TempDir()
		must(t, Folder(FileAt("a", "1"), FileAt("b", "2"), FileAt("c", "3")).Put(dir, "d", tree.StageOptions{}))
		m := &meddler{meddle: func() error { return os.Remove(filepath.Join(dir, "d", "b")) }}
		err := tree.Walk(filepath.Join(dir, "d"), m, tree.WalkOptions{SkipUnreadable: lenient})
		if (err == nil) != lenient || lenient && len(m.Tree) != 3 {
			t.Errorf("SkipUnreadable %v: got %v after %v", lenient, err, m.Tree)
		}
	}
}

func BenchmarkSmallFiles(b *testing.B) {
	many := Folder()
	for d := range 100 {
		many = append(many, FolderAt(fmt.Sprint(d)))
		for f := range 1000 {
			item := FileAt(fmt.Sprint(d, "/", f), "a small file")
			item.Modified = time.Unix(1e9, 0)
			many = append(many, item)
		}
	}
	var dir string
	b.Run("write", func(sub *testing.B) {
		for sub.Loop() {
			dir = b.TempDir()
			must(sub, many.Put(dir, "many", tree.StageOptions{}))
		}
	})
	b.Run("walk", func(b *testing.B) {
		for b.Loop() {
			must(b, tree.Walk(dir, new(Tree), tree.WalkOptions{}))
		}
	})
}
