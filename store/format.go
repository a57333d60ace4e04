package store

import (
	"errors"
	"fmt"
	"io/fs"
	"sync"
)

const (
	formatVersion = 2
	formatLine    = "swapcast store %d\n"
	// maxFormatSize is ample for that line, and bounds the read of any other file.
	maxFormatSize = 64
)

// readFormat returns the format of a store, or 0 if the folder is not one yet.
// It fails for a store that this version cannot read.
func readFormat(fsys fileSystem) (version int, err error) {
	b, err := readFile(fsys, formatFile, maxFormatSize)
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	}
	if err != nil {
		return 0, err
	}
	if _, err := fmt.Sscanf(string(b), formatLine, &version); err != nil || version < 1 {
		return 0, fmt.Errorf("its file %q is not a store's: choose another folder", formatFile)
	}
	if version > formatVersion {
		return 0, fmt.Errorf("format %d: %w", version, ErrNewer)
	}
	return version, nil
}

// A format is the number in a store's format file. An older store keeps its
// number until it gets a file that an older version would misread, so opening
// it needs no room on the disk.
type format struct {
	fs fileSystem

	mu      sync.Mutex
	version int
}

// raise makes the store one of this version's format, durably.
func (f *format) raise() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.version == formatVersion {
		return nil
	}
	if err := f.fs.Mkdir(slabsDir); err != nil {
		return err
	}
	if err := replaceFile(f.fs, formatFile, fmt.Appendf(nil, formatLine, formatVersion)); err != nil {
		return err
	}
	f.version = formatVersion
	return nil
}
