//go:build unix

package tree_test

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"pgregory.net/rapid"

	"swapcast/internal/tree"
	. "swapcast/internal/tree/treetest" //nolint:revive // its words make trees readable
)

const mib = 1 << 20

var policies = []tree.Policy{tree.Keep, tree.Overwrite, tree.Swap}

func stat(t testing.TB, path ...string) fs.FileInfo {
	t.Helper()
	info, err := os.Lstat(filepath.Join(path...))
	must(t, err)
	return info
}

// dated returns a copy of a tree in which all but the links have the given time.
func dated(share Tree, seconds int64) Tree {
	share = slices.Clone(share)
	for i := range share {
		if share[i].Kind != tree.Link {
			share[i].Modified = time.Unix(seconds, 0).UTC()
		}
	}
	return share
}

func openStage(t *testing.T, dir string, policy tree.Policy) *tree.Stage {
	stage, err := tree.NewStage(dir, "x", tree.StageOptions{Existing: policy})
	must(t, err)
	t.Cleanup(stage.Close)
	return stage
}

// stagedPaths lists what the one open stage of dir has made below its top.
func stagedPaths(t *testing.T, dir string) (paths []string) {
	tops, err := filepath.Glob(filepath.Join(dir, ".*", "new"))
	must(t, err)
	must(t, fs.WalkDir(os.DirFS(tops[0]), ".", func(path string, _ fs.DirEntry, err error) error {
		paths = append(paths, path)
		return err
	}))
	return paths[1:]
}

func TestOnlyWhatDiffersIsStaged(t *testing.T) {
	old := Folder(FolderAt("a"), FileAt("a/f", "1"), FolderAt("b"), FileAt("b/empty", ""), FileAt("b/g", "2"), LinkAt("l", "a"))
	edited := slices.Clone(old)
	edited[5] = FileAt("b/g", "3")
	for _, c := range []struct {
		share  Tree
		staged []string
	}{{old, nil}, {edited, []string{"x", "x/b", "x/b/g"}}} {
		dir := t.TempDir()
		must(t, old.Put(dir, "x", tree.StageOptions{}))
		stage := openStage(t, dir, tree.Overwrite)
		must(t, dated(c.share, 1e9).Send(stage))
		if got := stagedPaths(t, dir); !slices.Equal(got, c.staged) {
			t.Errorf("staged %q, want %q", got, c.staged)
		}
		must(t, stage.Commit())
		Expect(t, filepath.Join(dir, "x"), dated(c.share, 1e9))
	}
}

func TestUnchangedFilesKeepTheirInodesAndGetNewTimes(t *testing.T) {
	for _, policy := range policies {
		dir := t.TempDir()
		must(t, dated(Folder(FolderAt("d"), FileAt("d/same", "s")), 1e9).Put(dir, "x", tree.StageOptions{}))
		before := stat(t, dir, "x/d/same")
		next := dated(Folder(FolderAt("d"), FileAt("d/added", "a"), FileAt("d/same", "s")), 2e9)
		must(t, next.Put(dir, "x", tree.StageOptions{Existing: policy}))
		Expect(t, filepath.Join(dir, "x"), next)
		after := stat(t, dir, "x/d/same")
		if !os.SameFile(before, after) || after.Sys().(*syscall.Stat_t).Nlink != 1 {
			t.Errorf("policy %d: the file was replaced, or has a link left", policy)
		}
	}
}

func TestAnAbandonedSwapLeavesTimesAndModes(t *testing.T) {
	dir := t.TempDir()
	old := dated(Folder(FileAt("run", "r"), FileAt("same", "s"), FileAt("z", "")), 1e9)
	must(t, old.Put(dir, "x", tree.StageOptions{}))
	next := dated(old, 2e9)
	next[1].Executable = true
	stage := openStage(t, dir, tree.Swap)
	must(t, next.Send(stage))
	stage.Close()
	Expect(t, filepath.Join(dir, "x"), old)
	must(t, next.Put(dir, "x", tree.StageOptions{Existing: tree.Swap}))
	Expect(t, filepath.Join(dir, "x"), next)
}

func TestASwapCopiesWhereThereAreNoHardLinks(t *testing.T) {
	tree.WithoutHardLinks(t)
	dir := t.TempDir()
	same := FileAt("same", strings.Repeat("0123456789", mib/10))
	must(t, Folder(FileAt("gone", "g"), same).Put(dir, "x", tree.StageOptions{}))
	next := dated(Folder(FileAt("added", "a"), same), 1e9)
	must(t, next.Put(dir, "x", tree.StageOptions{Existing: tree.Swap}))
	Expect(t, filepath.Join(dir, "x"), next)
}

func TestAFileThatIsEditedAfterItsComparisonIsNotTakenForEqual(t *testing.T) {
	for _, policy := range policies {
		dir := t.TempDir()
		must(t, dated(Folder(FileAt("a", "same")), 1e9).Put(dir, "x", tree.StageOptions{}))
		stage := openStage(t, dir, policy)
		must(t, Folder(FileAt("a", "same"), FileAt("b", "new")).Send(stage))
		must(t, os.WriteFile(filepath.Join(dir, "x", "a"), []byte("mine"), 0o666))
		if err := stage.Commit(); !errors.Is(err, tree.ErrChanged) {
			t.Errorf("policy %d: got %v", policy, err)
		}
		Expect(t, filepath.Join(dir, "x"), Folder(FileAt("a", "mine")))
	}
}

func TestAFolderThatIsRemovedMeanwhileIsNotWrittenInPart(t *testing.T) {
	dir := t.TempDir()
	must(t, Folder(FileAt("a", "same")).Put(dir, "x", tree.StageOptions{}))
	stage := openStage(t, dir, tree.Overwrite)
	must(t, Folder(FileAt("a", "same"), FileAt("b", "new")).Send(stage))
	must(t, os.RemoveAll(filepath.Join(dir, "x")))
	if err := stage.Commit(); !errors.Is(err, tree.ErrChanged) {
		t.Errorf("got %v", err)
	}
	stage.Close()
	wantNames(t, dir)
}

func TestAnEditDuringTheComparisonNeverEntersTheNewFile(t *testing.T) {
	dir := t.TempDir()
	must(t, File("equal, old").Put(dir, "x", tree.StageOptions{}))
	stage := openStage(t, dir, tree.Overwrite)
	must(t, stage.Begin(File("equal, new")[0].Entry))
	_, err := io.WriteString(stage, "equal, ")
	must(t, err)
	must(t, os.WriteFile(filepath.Join(dir, "x"), []byte("EQUAL, old"), 0o666))
	if _, err := io.WriteString(stage, "new"); !errors.Is(err, tree.ErrChanged) {
		t.Errorf("got %v", err)
	}
}

// A repeated name stands in for a clash of case, as the disk takes both for one file.
func TestAClashWithAKeptFileIsReported(t *testing.T) {
	dir := t.TempDir()
	share := Folder(FileAt("a", "first"), FileAt("a", "second"))
	refusals := 0
	opts := tree.StageOptions{Existing: tree.Overwrite, Refused: func(error) { refusals++ }}
	for range 2 {
		must(t, share.Put(dir, "x", opts))
		Expect(t, filepath.Join(dir, "x"), share[:2])
	}
	if refusals != 2 {
		t.Errorf("reported %d times", refusals)
	}
	wantNames(t, dir, "x")
}

func TestAnyTreeReplacesAnyOther(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		dir := t.TempDir()
		old := drawTree(rt, tree.Top, 0)
		policy := tree.Swap
		next := drawTree(rt, tree.Top, 0)
		if rapid.Bool().Draw(rt, "is an edit") {
			policy = rapid.SampledFrom([]tree.Policy{tree.Overwrite, tree.Swap}).Draw(rt, "policy")
			next = drawEdit(rt, old)
		}
		var got Tree
		err := errors.Join(
			old.Put(dir, "x", tree.StageOptions{}),
			next.Put(dir, "x", tree.StageOptions{Existing: policy}),
			tree.Walk(filepath.Join(dir, "x"), &got, tree.WalkOptions{}),
		)
		if err != nil || !slices.Equal(got, next) {
			rt.Fatalf("got %v, %v", got, err)
		}
	})
}

// drawEdit draws new content, modes and times for some of a tree's files.
func drawEdit(t *rapid.T, old Tree) Tree {
	next := slices.Clone(old)
	for i := range next {
		item := &next[i]
		if item.Kind != tree.File || rapid.Bool().Draw(t, "stays") {
			continue
		}
		item.Data = item.Data[:rapid.IntRange(0, len(item.Data)).Draw(t, "kept")] + rapid.String().Draw(t, "added")
		item.Size = int64(len(item.Data))
		item.Executable = rapid.Bool().Draw(t, "executable")
		item.Modified = item.Modified.Add(time.Second)
	}
	return next
}

func TestALateDifferenceKeepsWhatCameBefore(t *testing.T) {
	dir := t.TempDir()
	common := strings.Repeat("0123456789", mib/10) + strings.Repeat("\x00", mib)
	must(t, File(common+"old").Put(dir, "x", tree.StageOptions{}))
	must(t, File(common+"new").Put(dir, "x", tree.StageOptions{Existing: tree.Overwrite}))
	Expect(t, filepath.Join(dir, "x"), File(common+"new"))
}

func roomTaken(t *testing.T, path ...string) int64 {
	const unitOfBlocks = 512
	return stat(t, path...).Sys().(*syscall.Stat_t).Blocks * unitOfBlocks
}

func TestZerosBecomeHoles(t *testing.T) {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "probe"), nil, 0o666))
	must(t, os.Truncate(filepath.Join(dir, "probe"), mib))
	if roomTaken(t, dir, "probe") > 0 {
		t.Skip("this disk has no holes")
	}
	hole := strings.Repeat("\x00", 2*mib+1)
	image := File(hole + "data" + hole + "more" + hole)
	must(t, image.Put(dir, "file", tree.StageOptions{}))
	stage := openStage(t, dir, tree.Keep)
	must(t, stage.Record(func(w io.Writer) error {
		_, err := io.WriteString(w, image[0].Data)
		return err
	}))
	must(t, stage.Commit())
	for _, name := range []string{"file", "x"} {
		Expect(t, filepath.Join(dir, name), image)
		if taken := roomTaken(t, dir, name); taken > mib/4 {
			t.Errorf("%s takes %d bytes", name, taken)
		}
	}
}

func TestRoomIsJudgedByTheFirstWrites(t *testing.T) {
	const moreThanAnyDisk = 1 << 60
	for data, want := range map[string]error{"data": tree.ErrTooLarge, "\x00\x00\x00\x00": nil} {
		stage := openStage(t, t.TempDir(), tree.Keep)
		stage.Expect(moreThanAnyDisk)
		if err := File(strings.Repeat(data, mib/4)).Send(stage); !errors.Is(err, want) {
			t.Errorf("%q: got %v, want %v", data, err, want)
		}
	}
}
