package tree

import (
	"errors"
	"io/fs"
	"path/filepath"
	"strings"

	"golang.org/x/text/unicode/norm"
)

var errClash = errors.New("this disk takes it for another name in the share, such as one that differs in case")

// Fold returns the same for names that differ only in case or in how accents are
// encoded. Only a disk knows whether it tells them apart.
func Fold(name string) string { return norm.NFC.String(strings.ToLower(name)) }

// clashes notes a name in an old folder, and reports whether the disk takes it for
// an earlier one there. In a new folder every entry is made, and that shows a clash.
func (s *Stage) clashes(f *folder, name string) bool {
	folded := Fold(name)
	if earlier, found := f.names[folded]; found {
		return s.confuses(earlier, name)
	}
	if f.names == nil {
		f.names = map[string]string{}
	}
	f.names[folded] = name
	return false
}

// confuses reports whether the disk takes two names for one, by trying them.
func (s *Stage) confuses(first, second string) bool {
	probe := s.scratch.probe()
	defer s.dest.RemoveAll(probe) //nolint:errcheck // Close tries again.
	if s.dest.MkdirAll(filepath.Join(probe, first), 0o700) != nil {
		return false
	}
	err := s.dest.Mkdir(filepath.Join(probe, second), 0o700)
	return errors.Is(err, fs.ErrExist)
}
