package store

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"swapcast/internal/durable"
)

// These are the names in a store's folder.
const (
	formatFile = "format"
	lockFile   = "lock"
	// sharesDir holds a record for each share.
	sharesDir = "shares"
	// looseDir holds the large pieces that have been synced, a file each.
	looseDir = "pieces"
	// packsDir holds the packs of small pieces that have been synced.
	packsDir = "packs"
	// freshDir holds the pieces and packs that may not have reached the disk.
	freshDir = "fresh"
	// importsDir holds the manifests of the imports under way.
	importsDir = "imports"
)

const (
	formatVersion = 1
	formatLine    = "swapcast store %d\n"
	// maxFormatSize is ample for that line, and bounds the read of any other file.
	maxFormatSize = 64
)

// fallbackNameLength is how many digits of its ID name a share whose label is lost.
const fallbackNameLength = 12

// claim locks a store's folder and sees that it has the layout of this version.
func claim(fsys fileSystem) (io.Closer, error) {
	// Look first, because even taking the lock may create a file.
	if _, err := checkFormat(fsys); err != nil {
		return nil, err
	}
	if err := fsys.Mkdir("."); err != nil {
		return nil, err
	}
	lock, err := fsys.Lock(lockFile)
	if err != nil {
		return nil, err
	}
	if err := prepare(fsys); err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	return lock, nil
}

// checkFormat reports whether the folder is a store already, and fails if it is
// one that this version cannot read.
func checkFormat(fsys fileSystem) (exists bool, err error) {
	b, err := readFile(fsys, formatFile, maxFormatSize)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	var version int
	if _, err := fmt.Sscanf(string(b), formatLine, &version); err != nil || version < 1 {
		return true, fmt.Errorf("its file %q is not a store's: choose another folder", formatFile)
	}
	if version > formatVersion {
		return true, fmt.Errorf("format %d: %w", version, ErrNewer)
	}
	return true, nil
}

// prepare makes the store's folders and, last, its format file. An existing
// store does without a folder that cannot be made, since its disk may be full.
func prepare(fsys fileSystem) error {
	exists, err := checkFormat(fsys)
	if err != nil {
		return err
	}
	for _, dir := range []string{sharesDir, looseDir, packsDir, freshDir, importsDir} {
		if err := fsys.Mkdir(dir); err != nil && !exists {
			return err
		}
	}
	if exists {
		_ = fsys.Flush(nil, []string{"."}) // The run that made the store may have been killed.
		return nil
	}
	return replaceFile(fsys, formatFile, fmt.Appendf(nil, formatLine, formatVersion))
}

// load rebuilds the store's memory from the disk. It then clears away what a
// crash left, but only if it can: a disk that refuses writes must still serve.
func (s *Store) load() error {
	if err := s.pieces.load(); err != nil {
		return err
	}
	names, err := list(s.fs, sharesDir)
	if err != nil {
		return err
	}
	for _, name := range names {
		base, isDraft := strings.CutSuffix(name, durable.DraftSuffix)
		id, ok := parseDigest(base)
		if !ok {
			continue
		}
		if isDraft {
			_ = s.fs.Remove(join(sharesDir, name))
			continue
		}
		if err := s.loadShare(ID(id)); err != nil {
			return err
		}
	}
	s.loadListed(names)
	clear(s.changes)
	removeSpools(s.fs)

	// What a killed run did must be durable before anything is built on it.
	flushErr := s.fs.Flush(nil, []string{sharesDir, packsDir})
	syncErr := s.Sync()
	if flushErr == nil && syncErr == nil {
		_ = s.collect()
	}
	return nil
}

func (s *Store) loadShare(id ID) error {
	label, err := readRecord(s.fs, id)
	if errors.Is(err, errBadRecord) {
		// The file's name is still the ID, so only the label is lost.
		label = Label{Name: id.String()[:fallbackNameLength]}
	} else if err != nil {
		return err
	}
	return s.write(func() error { return s.add(id, label) })
}
