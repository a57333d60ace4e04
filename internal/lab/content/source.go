// Package content makes the files that a benchmark sends: random bytes, real text,
// real programs or the user's own data, and the old versions of an update.
package content

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// These are the built-in kinds of content. Any other name is a path.
const (
	Noise   = "noise"
	Text    = "text"
	Program = "program"
)

// IsPath reports whether a name stands for the user's own file or folder.
func IsPath(name string) bool { return name != Noise && name != Text && name != Program }

// A Source is where the bytes of a workload come from. The zero value is noise.
type Source struct {
	// files has the real files, in the order of their paths. None is empty.
	files []sourceFile
}

type sourceFile struct {
	path string
	size int64
}

// Open finds a built-in kind of content, or the file or folder at a path.
func Open(name string) (Source, error) {
	switch name {
	case Noise:
		return Source{}, nil
	case Text:
		return openGo(name, isGoSource, "src")
	case Program:
		return openGo(name, anyFile, "bin", filepath.Join("pkg", "tool"))
	}
	files, err := list(name, anyFile)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return Source{}, fmt.Errorf("there is no content %q: name %s, %s, %s, or a file or folder that exists", name, Noise, Text, Program)
	case err != nil:
		return Source{}, fmt.Errorf("cannot read the content: %w; name a file or folder that you can read", err)
	case len(files) == 0:
		return Source{}, fmt.Errorf("%s holds no data: name a regular file that is not empty, or a folder with such files", name)
	}
	return Source{files}, nil
}

func anyFile(string) bool { return true }

// list returns the regular files at or under root that have data and are wanted.
// It gives wanted each path from root, and follows no link but root itself.
func list(root string, wanted func(path string) bool) ([]sourceFile, error) {
	root, err := filepath.EvalSymlinks(root)
	if err != nil {
		return nil, err
	}
	var files []sourceFile
	err = filepath.WalkDir(root, func(path string, entry os.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		relative, err := filepath.Rel(root, path)
		if err == nil && info.Size() > 0 && wanted(relative) {
			files = append(files, sourceFile{path, info.Size()})
		}
		return err
	})
	return files, err
}

// Size returns how many real bytes the source has, which is none for noise.
func (s Source) Size() int64 {
	var size int64
	for _, file := range s.files {
		size += file.size
	}
	return size
}

// Stream returns bytes without end, which are the same for the same seed.
func (s Source) Stream(seed uint64) io.Reader {
	if len(s.files) > 0 {
		return newStream(s.files, seed)
	}
	var key [32]byte
	binary.BigEndian.PutUint64(key[:], seed)
	return rand.NewChaCha8(key)
}
