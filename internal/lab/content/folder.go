package content

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
)

// These give a folder about the shape of a source tree.
const (
	smallestFile    = 512
	largestFile     = 64 << 10
	filesASubfolder = 32
)

const (
	// filesAnEdit is how many files there are for each one that gains a line.
	filesAnEdit = 64
	// lineRandomness is how many random bytes a new line spells out.
	lineRandomness = 24
)

// An oldFolder is the old version of a folder, and what the new one will add to it.
type oldFolder struct {
	root      string
	files     []string
	addedPath string
	addedSize int64
}

func (m *Maker) makeFolders(path, oldPath string) (least int64, err error) {
	old, err := m.writeOldFolder(path)
	if err != nil {
		return 0, err
	}
	if err := Copy(oldPath, path); err != nil {
		return 0, err
	}
	return m.editFolder(old)
}

// fileSizes cuts the content into at least two files. Their sizes are spread
// evenly on a logarithmic scale, so most are small.
func (m *Maker) fileSizes() []int64 {
	var sizes []int64
	half := (m.size + 1) / 2
	for left := m.size; left > 0; {
		drawn := smallestFile * math.Pow(largestFile/smallestFile, m.rng.Float64())
		size := min(int64(drawn), left, half)
		sizes = append(sizes, size)
		left -= size
	}
	return sizes
}

// writeOldFolder writes all the files of a folder but one.
func (m *Maker) writeOldFolder(root string) (oldFolder, error) {
	old := oldFolder{root: root}
	sizes := m.fileSizes()
	added := m.rng.IntN(len(sizes))
	for i, size := range sizes {
		path := filepath.Join(root, fmt.Sprintf("dir%03d", i/filesASubfolder), fmt.Sprintf("file%05d", i))
		if err := os.MkdirAll(filepath.Dir(path), folderMode); err != nil {
			return old, err
		}
		if i == added {
			old.addedPath = path
			old.addedSize = size
			continue
		}
		if err := writeDated(path, io.LimitReader(m.data, size), oldTime); err != nil {
			return old, err
		}
		old.files = append(old.files, path)
	}
	return old, dateFolders(root)
}

// dateFolders gives root and every folder in it the old time.
func dateFolders(root string) error {
	return filepath.WalkDir(root, func(path string, entry os.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		return setTime(path, oldTime)
	})
}

// editFolder turns the old version into the new, and returns how many random bytes
// that added.
func (m *Maker) editFolder(old oldFolder) (random int64, err error) {
	edits := (len(old.files) + filesAnEdit - 1) / filesAnEdit
	for _, i := range m.rng.Perm(len(old.files))[:edits] {
		if err := m.addLine(old.files[i]); err != nil {
			return 0, err
		}
	}
	if err := writeDated(old.addedPath, io.LimitReader(m.data, old.addedSize), newTime); err != nil {
		return 0, err
	}
	return int64(edits) * lineRandomness, setTime(filepath.Dir(old.addedPath), newTime)
}

// addLine puts a line of random digits before some line of a file.
func (m *Maker) addLine(path string) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	lineStart := bytes.LastIndexByte(text[:m.rng.IntN(len(text))], '\n') + 1
	line := []byte(hex.EncodeToString(m.randomBytes(lineRandomness)) + "\n")
	return writeDated(path, bytes.NewReader(slices.Insert(text, lineStart, line...)), newTime)
}
