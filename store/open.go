package store

import (
	"errors"
	"io"
	"strings"

	"swapcast/internal/durable"
)

// These are the names in a store's folder.
const (
	formatFile = "format"
	lockFile   = "lock"
	// sharesDir holds a record for each share.
	sharesDir = "shares"
	// slabsDir holds the slabs of large pieces that are finished and synced.
	slabsDir = "slabs"
	// looseDir holds the large pieces that format 1 wrote, a file each.
	looseDir = "pieces"
	// packsDir holds the packs of small pieces that have been synced.
	packsDir = "packs"
	// freshDir holds the slabs and packs that may not have reached the disk.
	freshDir = "fresh"
	// importsDir holds the manifests of the imports under way.
	importsDir = "imports"
)

// fallbackNameLength is how many digits of its ID name a share whose label is lost.
const fallbackNameLength = 12

// claim locks a store's folder and sees that this version can use it.
func claim(fsys fileSystem) (io.Closer, *format, error) {
	// Look first, because even taking the lock may create a file.
	if _, err := readFormat(fsys); err != nil {
		return nil, nil, err
	}
	if err := fsys.Mkdir("."); err != nil {
		return nil, nil, err
	}
	lock, err := fsys.Lock(lockFile)
	if err != nil {
		return nil, nil, err
	}
	f, err := prepare(fsys)
	if err != nil {
		return nil, nil, errors.Join(err, lock.Close())
	}
	return lock, f, nil
}

// prepare makes the store's folders and, last, its format file. An existing
// store does without a folder that cannot be made, since its disk may be full.
func prepare(fsys fileSystem) (*format, error) {
	version, err := readFormat(fsys)
	if err != nil {
		return nil, err
	}
	exists := version > 0
	for _, dir := range []string{sharesDir, slabsDir, packsDir, freshDir, importsDir} {
		if err := fsys.Mkdir(dir); err != nil && !exists {
			return nil, err
		}
	}
	f := &format{fs: fsys, version: version}
	if exists {
		_ = fsys.Flush(nil, []string{"."}) // The run that made the store may have been killed.
		return f, nil
	}
	return f, f.raise()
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
		id, isRecord := parseDigest(base)
		_, isSite := parseHomeName(base)
		if isDraft && (isRecord || isSite) {
			_ = s.fs.Remove(join(sharesDir, name))
		}
		if isDraft || !isRecord {
			continue
		}
		if err := s.loadShare(ID(id)); err != nil {
			return err
		}
	}
	s.loadListed(names)
	if err := s.loadSites(names); err != nil {
		return err
	}
	clear(s.changes)
	removeSpools(s.fs)
	if _, err := s.fs.Size(formatFile + durable.DraftSuffix); err == nil {
		_ = s.fs.Remove(formatFile + durable.DraftSuffix)
	}

	// What a killed run did must be durable before anything is built on it.
	flushErr := s.fs.Flush(nil, []string{sharesDir, packsDir, slabsDir})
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
