package tree

import (
	"bytes"
	"os"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// drawRuns draws content that is made of runs of a few values, zero among them.
func drawRuns(t *rapid.T, label string) (content []byte) {
	for range rapid.IntRange(1, 6).Draw(t, label+" runs") {
		value := rapid.ByteRange(0, 2).Draw(t, label+" value")
		length := rapid.IntRange(1, 3*blockSize).Draw(t, label+" length")
		content = append(content, bytes.Repeat([]byte{value}, length)...)
	}
	return content
}

// A plain copy stands in for a clone, which few disks can make.
func TestAnOutputTurnsAnyCloneIntoItsContent(t *testing.T) {
	root, err := os.OpenRoot(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer root.Close()
	rapid.Check(t, func(t *rapid.T) {
		check := func(err error) {
			if err != nil {
				t.Fatal(err)
			}
		}
		old := drawRuns(t, "old")
		want := drawRuns(t, "new")
		var e Entry
		e.Size = int64(len(want))
		var out output
		check(root.RemoveAll("f"))
		check(out.create(root, "f", e))
		_, err := out.file.Write(old)
		check(err)
		check(out.file.Truncate(e.Size))
		out.cloned = e.Size
		out.length = e.Size
		for part := range slices.Chunk(want, rapid.IntRange(500, 5*blockSize).Draw(t, "part")) {
			_, err := out.write(part, make([]byte, len(part)))
			check(err)
		}
		check(out.close())
		if got, err := root.ReadFile("f"); err != nil || !bytes.Equal(got, want) {
			t.Fatalf("the file differs (%v)", err)
		}
	})
}
