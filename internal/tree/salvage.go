package tree

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

const partialSuffix = ".partial"

// Salvage keeps what Record has written, when it or Commit has failed, as
// NAME.partial or else NAME.2.partial and so on. It replaces nothing. The path
// is empty if there was nothing to keep.
func (s *Stage) Salvage() (path string, err error) {
	s.file.abandon()
	s.cursor.close()
	info, err := s.dest.Lstat(s.staged(Top))
	if errors.Is(err, fs.ErrNotExist) || (err == nil && info.Size() == 0) {
		return "", nil
	}
	// Content that may not have reached the disk is still better kept than lost.
	_ = s.syncContent()
	for n := 1; ; n++ {
		name := partialName(s.name, n)
		path = filepath.Join(s.dest.Name(), name)
		// A rename replaces whatever it finds, so the name is reserved first.
		reserved, err := s.dest.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if errors.Is(err, fs.ErrExist) {
			continue
		}
		if err != nil {
			return "", unwritable(path, err)
		}
		_ = reserved.Close()
		if err := s.dest.Rename(s.staged(Top), name); err != nil {
			_ = s.dest.Remove(name)
			return "", unwritable(path, err)
		}
		s.syncFolder(".")
		return path, nil
	}
}

// partialName returns the n-th name to try, from 1. It cuts name short if the
// suffix would not fit otherwise.
func partialName(name string, n int) string {
	suffix := partialSuffix
	if n > 1 {
		suffix = "." + strconv.Itoa(n) + suffix
	}
	if room := MaxName - len(suffix); len(name) > room {
		name = strings.ToValidUTF8(name[:room], "")
	}
	return name + suffix
}
