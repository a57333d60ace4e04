// Package treetest holds sequences of entries in memory, for tests.
package treetest

import (
	"io"
	"slices"
	"testing"
	"time"

	"swapcast/internal/tree"
	"swapcast/store"
)

// An Item is an entry and its content.
type Item struct {
	tree.Entry
	Data string
}

// A Tree is a sequence of entries. A pointer to one is a tree.Sink.
type Tree []Item

// File returns a tree that is one file.
func File(data string) Tree { return Tree{FileAt(tree.Top, data)} }

// Folder returns a tree that is a folder with the given contents.
func Folder(items ...Item) Tree { return append(Tree{FolderAt(tree.Top)}, items...) }

// FileAt returns the item for a file.
func FileAt(path, data string) Item {
	return Item{tree.Entry{Entry: store.Entry{Path: path, Size: int64(len(data))}}, data}
}

// FolderAt returns the item for a folder.
func FolderAt(path string) Item {
	return Item{Entry: tree.Entry{Entry: store.Entry{Path: path, Kind: tree.Folder}}}
}

// LinkAt returns the item for a symbolic link.
func LinkAt(path, target string) Item {
	return Item{Entry: tree.Entry{Entry: store.Entry{Path: path, Kind: tree.Link, Target: target}}}
}

// Begin implements tree.Sink.
func (t *Tree) Begin(e tree.Entry) error {
	e.Modified = e.Modified.UTC() // In one zone, == compares instants.
	*t = append(*t, Item{Entry: e})
	return nil
}

func (t *Tree) Write(p []byte) (int, error) {
	(*t)[len(*t)-1].Data += string(p)
	return len(p), nil
}

// Send passes the tree to dst.
func (t Tree) Send(dst tree.Sink) error {
	for _, item := range t {
		if err := dst.Begin(item.Entry); err != nil {
			return err
		}
		if _, err := io.WriteString(dst, item.Data); err != nil {
			return err
		}
	}
	return nil
}

// Size adds up the content.
func (t Tree) Size() (n int64) {
	for _, item := range t {
		n += item.Size
	}
	return n
}

// Put writes the tree as dir/name.
func (t Tree) Put(dir, name string, opts tree.StageOptions) error {
	stage, err := tree.NewStage(dir, name, opts)
	if err != nil {
		return err
	}
	defer stage.Close()
	if err := t.Send(stage); err != nil {
		return err
	}
	return stage.Commit()
}

// Expect fails the test unless path holds exactly want. It ignores the time of
// any item for which want has none.
func Expect(t testing.TB, path string, want Tree) {
	t.Helper()
	var got Tree
	if err := tree.Walk(path, &got, tree.WalkOptions{Skipped: func(err error) { t.Error(err) }}); err != nil {
		t.Fatal(err)
	}
	for i := range min(len(got), len(want)) {
		if want[i].Modified.IsZero() {
			got[i].Modified = time.Time{}
		}
	}
	if !slices.Equal(got, want) {
		t.Fatalf("%s holds\n%.200v\nbut should hold\n%.200v", path, got, want)
	}
}
