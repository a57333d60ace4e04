package tree

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// ErrNoSpace says that the destination is full, or would be.
var ErrNoSpace = errors.New("not enough space")

// changed words for the user that something which a stage relied on is no longer as it was.
func changed(path string) error { return fmt.Errorf("%q %w", path, ErrChanged) }

// unreadable words a failed read for the user, with what to do about it.
func unreadable(path string, err error) error {
	fix := "check the path and the disk"
	switch {
	case errors.Is(err, fs.ErrNotExist):
		fix = "check the path"
	case errors.Is(err, fs.ErrPermission):
		fix = "change its permissions, or run as a user who may read it"
	}
	return fmt.Errorf("cannot read %q: %w; %s", path, cause(err), fix)
}

// unwritable words a failed write for the user, with what to do about it.
func unwritable(path string, err error) error {
	switch {
	case isAny(err, diskFull):
		return fmt.Errorf("%w to write %q: the disk is full; free some, or choose another folder", ErrNoSpace, path)
	case isAny(err, readOnly):
		return fmt.Errorf("cannot write %q: %w; mount it for writing, or choose another folder", path, cause(err))
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("cannot write %q: %w; make the folder writable, or choose another", path, cause(err))
	}
	return fmt.Errorf("cannot write %q: %w; choose another folder", path, cause(err))
}

// cause strips the system call and its path, often a temporary one, from err.
func cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return cause(e.Err)
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok {
		return cause(e.Err)
	}
	return err
}

func isAny(err error, targets []error) bool {
	for _, target := range targets {
		if errors.Is(err, target) {
			return true
		}
	}
	return false
}
