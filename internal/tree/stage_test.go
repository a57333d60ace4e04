//go:build unix

package tree_test

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"swapcast/internal/tree"
	. "swapcast/internal/tree/treetest" //nolint:revive // its words make trees readable
)

func wantNames(t testing.TB, dir string, want ...string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	must(t, err)
	var got []string
	for _, e := range entries {
		got = append(got, e.Name())
	}
	if !slices.Equal(got, want) {
		t.Fatalf("%s holds %q, want %q", dir, got, want)
	}
}

// drawTree draws what Walk could yield for path.
func drawTree(t *rapid.T, path string, depth int) Tree {
	var item Item
	switch kind := rapid.IntRange(0, 2).Draw(t, "kind"); {
	case kind == 0 && depth > 0:
		return Tree{LinkAt(path, strings.Repeat("../", depth-1)+"a")}
	case kind == 1 && depth < 3:
		item = FolderAt(path)
	default:
		item = FileAt(path, rapid.String().Draw(t, "content"))
		item.Executable = rapid.Bool().Draw(t, "executable")
	}
	item.Modified = time.Unix(0, rapid.Int64Range(1, 2e18).Draw(t, "time")).UTC()
	all := Tree{item}
	for _, name := range []string{"\n\x1b", " .", "...", "a", `b\:*`, "é"} {
		if item.Kind == tree.Folder && rapid.Bool().Draw(t, "has "+name) {
			all = append(all, drawTree(t, strings.TrimPrefix(path+"/"+name, "./"), depth+1)...)
		}
	}
	return all
}

func TestWhatIsWrittenIsWalkedAgain(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		dir, want := t.TempDir(), drawTree(rt, tree.Top, 0)
		for _, policy := range []tree.Policy{tree.Keep, tree.Keep, tree.Swap} {
			var got Tree
			err := errors.Join(want.Put(dir, "x", tree.StageOptions{Existing: policy}),
				tree.Walk(filepath.Join(dir, "x"), &got, tree.WalkOptions{}))
			if err != nil || !slices.Equal(got, want) {
				rt.Fatalf("got %v, %v", got, err)
			}
		}
		wantNames(t, dir, "x")
	})
}

func TestMalformedSequencesLeaveNothing(t *testing.T) {
	short, long := FileAt("f", "ab"), FileAt("f", "ab")
	short.Size, long.Size = 3, 1
	for name, bad := range map[string]Tree{
		"parent":         Folder(FileAt("../f", "x")),
		"parent, later":  Folder(FolderAt("d"), FileAt("d/../../f", "x")),
		"dots as folder": Folder(FolderAt(".."), FileAt("../f", "x")),
		"absolute":       Folder(FileAt("/f", "x")),
		"unclean":        Folder(FileAt("./f", "x")),
		"through a link": Folder(LinkAt("l", "."), FileAt("l/f", "x")),
		"below a file":   append(File("x"), FileAt("f", "x")),
		"two tops":       Folder(FolderAt(tree.Top)),
		"link on top":    {LinkAt(tree.Top, "x")},
		"escaping link":  Folder(LinkAt("l", "..")),
		"escaping pair":  Folder(LinkAt("a", "."), LinkAt("b", "a/..")),
		"twice":          Folder(FileAt("f", "1"), FileAt("f", "2")),
		"short":          Folder(short),
		"long":           Folder(long),
		"nothing":        {},
	} {
		dir := t.TempDir()
		if bad.Put(filepath.Join(dir, "dest"), "x", tree.StageOptions{}) == nil {
			t.Errorf("%s: accepted", name)
		}
		Expect(t, dir, Folder(FolderAt("dest")))
	}
	for _, name := range []string{"", ".", "..", "../x", "a/b", "/x", "a\x00", ".swapcast-0.part", strings.Repeat("n", 256)} {
		dir := t.TempDir()
		if File("x").Put(filepath.Join(dir, "dest"), name, tree.StageOptions{}) == nil {
			t.Errorf("accepted the name %q", name)
		}
		wantNames(t, dir)
	}
}

func FuzzStage(f *testing.F) {
	f.Add("d", "d/l", "..", "d/l/f")
	f.Add("d", "l", "../..", "l/f")
	f.Add("..", "../l", "/", "../f")
	f.Add("d", "d/l", "../f", "f")
	f.Fuzz(func(t *testing.T, folder, link, target, file string) {
		dir := t.TempDir()
		dest := filepath.Join(dir, "dest")
		err := Folder(FolderAt(folder), LinkAt(link, target), FileAt(file, "x")).Put(dest, "x", tree.StageOptions{Refused: func(error) {}})
		wantNames(t, dir, "dest")
		if err != nil {
			wantNames(t, dest)
			return
		}
		wantNames(t, dest, "x")
		must(t, tree.Walk(filepath.Join(dest, "x"), new(Tree), tree.WalkOptions{Skipped: func(err error) {
			if strings.Contains(err.Error(), "its target") {
				t.Error(err)
			}
		}}))
	})
}

// A repeated name stands in for a clash of case: the disk refuses both alike.
func TestRefusedEntriesAreReportedAndNeverMerged(t *testing.T) {
	dir, long := t.TempDir(), strings.Repeat("n", 300)
	var refused []error
	share := Folder(FileAt("a", "first"), FileAt("a", "second"), LinkAt("l", "/x"), FolderAt(long), FileAt(long+"/f", "x"), FileAt("z", "last"))
	must(t, share.Put(dir, "x", tree.StageOptions{Refused: func(err error) { refused = append(refused, err) }}))
	Expect(t, filepath.Join(dir, "x"), Folder(FileAt("a", "first"), FileAt("z", "last")))
	if len(refused) != 3 {
		t.Fatalf("reported %v", refused)
	}
	wantError(t, refused[0], "differs in case")
	wantError(t, refused[1], "does not allow the name")
	wantError(t, refused[2], "out of the shared folder")
}

func TestPolicies(t *testing.T) {
	script := FileAt("same", "s")
	script.Executable, script.Modified = true, time.Unix(1e9, 0).UTC()
	old := Folder(FileAt("differs", "old"), LinkAt("kind", "own"), FolderAt("own"), FileAt("same", "s"))
	fresh := Folder(FileAt("added", "a"), FileAt("differs", "new"), FolderAt("kind"), FileAt("kind/f", "f"), script)
	for policy, want := range map[tree.Policy]Tree{
		tree.Keep:      old,
		tree.Overwrite: slices.Insert(slices.Clone(fresh), 5, FolderAt("own")),
		tree.Swap:      fresh,
	} {
		dir := t.TempDir()
		must(t, old.Put(dir, "x", tree.StageOptions{}))
		err := fresh.Put(dir, "x", tree.StageOptions{Existing: policy})
		if policy == tree.Keep {
			wantError(t, err, `differs" already exists with different content (and 1 more)`)
		} else {
			must(t, err)
		}
		Expect(t, filepath.Join(dir, "x"), want)
		wantNames(t, dir, "x")
	}
}

func TestOverwriteNeverReplacesAFolderByAFile(t *testing.T) {
	dir, old := t.TempDir(), Folder(FolderAt("d"), FileAt("d/precious", "p"))
	must(t, old.Put(dir, "x", tree.StageOptions{}))
	for _, share := range []Tree{File("f"), Folder(FileAt("a", "a"), FileAt("d", "f"))} {
		wantError(t, share.Put(dir, "x", tree.StageOptions{Existing: tree.Overwrite}), "move it away")
		Expect(t, filepath.Join(dir, "x"), old)
	}
}

func TestNothingHasItsNameBeforeCommit(t *testing.T) {
	dir := t.TempDir()
	var stages []*tree.Stage
	for range 2 {
		stage, err := tree.NewStage(dir, "x", tree.StageOptions{})
		must(t, err)
		must(t, stage.Record(func(w io.Writer) error {
			_, err := fmt.Fprint(w, "live")
			return err
		}))
		stages = append(stages, stage)
	}
	if _, err := os.Lstat(filepath.Join(dir, "x")); !errors.Is(err, fs.ErrNotExist) {
		t.Fatalf("before Commit: %v", err)
	}
	for _, stage := range stages {
		must(t, stage.Commit())
		stage.Close()
	}
	Expect(t, dir, Folder(FileAt("x", "live")))
}

func TestWhatAKilledWriterLeftIsRemoved(t *testing.T) {
	killed, dir := t.TempDir(), t.TempDir()
	stage, err := tree.NewStage(killed, "x", tree.StageOptions{})
	must(t, err)
	defer stage.Close()
	must(t, File("part").Send(stage))
	must(t, os.CopyFS(dir, os.DirFS(killed))) // the same files, with no lock held
	must(t, File("whole").Put(dir, "x", tree.StageOptions{}))
	Expect(t, dir, Folder(FileAt("x", "whole")))
}
