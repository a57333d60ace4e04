package store

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"swapcast/internal/durable"
)

// What a store's folder holds.
const (
	formatFile = "format"
	lockFile   = "lock"
	sharesDir  = "shares"  // a record for each share
	looseDir   = "pieces"  // synced large pieces, a file each
	packsDir   = "packs"   // synced packs of small pieces
	freshDir   = "fresh"   // pieces and packs that may not have reached the disk
	importsDir = "imports" // the manifests of imports under way
)

const (
	formatVersion = 1
	formatLine    = "swapcast store %d\n"
)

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

func checkFormat(fsys fileSystem) (exists bool, err error) {
	b, err := readFile(fsys, formatFile, 64)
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
		_ = fsys.Flush(nil, []string{"."}) // in case the run that made it was killed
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
		base, draft := strings.CutSuffix(name, durable.DraftSuffix)
		switch id, ok := parseDigest(base); {
		case ok && draft:
			_ = s.fs.Remove(join(sharesDir, name))
		case ok:
			if err := s.loadShare(ID(id)); err != nil {
				return err
			}
		}
	}
	s.loadListed(names)
	clear(s.changes)
	removeSpools(s.fs)

	// What a killed run did must be durable before anything is built on it.
	if cmp.Or(s.fs.Flush(nil, []string{sharesDir, packsDir}), s.Sync()) == nil {
		_ = s.collect()
	}
	return nil
}

func (s *Store) loadShare(id ID) error {
	label, err := readRecord(s.fs, id)
	if errors.Is(err, errBadRecord) {
		// The file's name is still the ID, so only the label is lost.
		label, err = Label{Name: id.String()[:12]}, nil
	}
	if err != nil {
		return err
	}
	return s.write(func() error { return s.add(id, label) })
}
