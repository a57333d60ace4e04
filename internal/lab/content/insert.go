package content

import (
	"bytes"
	"io"
	"os"
	"slices"
)

// The new version of an [Insert] has this many runs of this many random bytes.
const (
	insertions    = 4
	insertionSize = 128
)

func (m *Maker) makeInsert(path, oldPath string) (least int64, err error) {
	if err := writeDated(oldPath, io.LimitReader(m.data, m.size), oldTime); err != nil {
		return 0, err
	}
	old, err := os.Open(oldPath)
	if err != nil {
		return 0, err
	}
	defer old.Close()
	offsets := make([]int64, insertions)
	for i := range offsets {
		offsets[i] = m.rng.Int64N(m.size)
	}
	slices.Sort(offsets)
	var parts []io.Reader
	var from int64
	for _, offset := range offsets {
		parts = append(parts, io.NewSectionReader(old, from, offset-from), bytes.NewReader(m.randomBytes(insertionSize)))
		from = offset
	}
	parts = append(parts, io.NewSectionReader(old, from, m.size-from))
	return insertions * insertionSize, writeDated(path, io.MultiReader(parts...), newTime)
}
