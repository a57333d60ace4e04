package tree

import (
	"errors"
	"io/fs"
	"os"
	"time"
)

// These are the permission bits that decide and follow an entry's Executable.
const (
	ownerExecute = 0o100
	allExecute   = 0o111
	allRead      = 0o444
	// readToExecute is how far each read bit lies above its execute bit.
	readToExecute = 2
)

func isExecutable(mode fs.FileMode) bool { return mode&ownerExecute != 0 }

// withExecutable lets everyone who may read a file execute it, or else nobody.
func withExecutable(mode fs.FileMode, executable bool) fs.FileMode {
	mode &^= allExecute
	if executable {
		mode |= (mode & allRead) >> readToExecute
	}
	return mode
}

// setTime sets a modification time, where the user and the disk are able to.
func setTime(root *os.Root, name string, modified time.Time) error {
	if modified.IsZero() {
		return nil
	}
	return ifPossible(root.Chtimes(name, time.Time{}, modified))
}

// ifPossible forgives the failure to sync a file, or to set its time or mode, if
// the file is someone else's or the disk has no such feature.
func ifPossible(err error) error {
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, errors.ErrUnsupported) {
		return nil
	}
	return err
}
