package delta

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestFoundSymbolsComeBackUntilTheyAreDropped(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "found")
	f := NewFound(dir)
	symbol := noise(1, symbolSize)
	f.Add(1, 2, symbol)
	f.Add(2, 0, symbol)
	f.Add(1, 0, symbol)
	f.Add(1, 127, nil)

	buf := noise(2, ChunkSize)
	want := make([]byte, ChunkSize)
	copy(want, symbol)
	copy(want[2*symbolSize:], symbol)
	if got := slices.Collect(f.Read(1, buf).All()); !slices.Equal(got, []int{0, 2, 127}) || !bytes.Equal(buf, want) {
		t.Errorf("the symbols are %v, or their bytes are wrong", got)
	}

	if !f.Drop(1) || f.Drop(1) {
		t.Error("only the first drop has something to drop")
	}
	if files, _ := os.ReadDir(dir); len(files) != 1 || len(f.All()) != 1 {
		t.Errorf("%d files and %d chunks are left, want one of each", len(files), len(f.All()))
	}
	f.Clear()
	f.Add(3, 0, symbol)
	if _, err := os.Stat(dir); err == nil || len(f.All()) != 0 {
		t.Error("something is left after Clear")
	}
}

func TestASymbolThatTheDiskRefusesIsNotFound(t *testing.T) {
	notAFolder := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(notAFolder, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	f := NewFound(notAFolder)
	f.Add(1, 0, noise(1, symbolSize))
	if f.Of(1).Count() != 0 {
		t.Error("it counts as found")
	}
}
