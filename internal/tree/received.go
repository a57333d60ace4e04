package tree

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// ErrNotReceived says that the file in an entry's Received is not to be found. The daemon
// may see other folders under the same names, as in a container.
var ErrNotReceived = errors.New("the received file is not in the destination folder")

// takeReceived gives the file in e.Received a name in the scratch folder, and the mode
// and time that a new file would get. It links the file where the disk can, so that
// the daemon goes on serving it.
func (s *Stage) takeReceived(e Entry) error {
	received := filepath.FromSlash(e.Received)
	info, err := s.dest.Lstat(received)
	if err != nil || !isScratch(filepath.Dir(received)) || !alike(e, info) {
		return ErrNotReceived
	}
	staged := s.staged(e.Path)
	if hardLink(s.dest, received, staged) != nil {
		// A rename replaces whatever it finds, so the name is reserved first.
		reserved, err := s.dest.OpenFile(staged, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err != nil {
			return err
		}
		_ = reserved.Close()
		if err := s.dest.Rename(received, staged); err != nil {
			return err
		}
	}
	mode, err := s.newFileMode(e.Executable)
	if err != nil {
		return err
	}
	parent, name, err := s.cursor.seek(staged)
	if err != nil {
		return err
	}
	if err := ifPossible(parent.Chmod(name, mode)); err != nil {
		return err
	}
	return setTime(parent, name, e.Modified)
}

// newFileMode returns the mode that the user's umask leaves a new file. It shows in
// the folder that the stage has made.
func (s *Stage) newFileMode(executable bool) (fs.FileMode, error) {
	if s.widestMode == 0 {
		info, err := s.dest.Lstat(s.scratch.fresh())
		if err != nil {
			return 0, err
		}
		s.widestMode = info.Mode().Perm()
	}
	if executable {
		return s.widestMode, nil
	}
	return s.widestMode &^ allExecute, nil
}

// Resolve returns the absolute path of a file or folder, through no symbolic link.
// The daemon accepts no other.
func Resolve(path string) (string, error) {
	resolved, err := filepath.EvalSymlinks(path)
	if err != nil {
		return "", unreadable(path, err)
	}
	if filepath.IsAbs(resolved) {
		return resolved, nil
	}
	// A leading ".." starts from the real folder, whatever the shell calls it.
	here, err := os.Getwd()
	if err == nil {
		here, err = filepath.EvalSymlinks(here)
	}
	if err != nil {
		return "", fmt.Errorf("cannot find the current folder: %w; change to another", err)
	}
	return filepath.Join(here, resolved), nil
}
