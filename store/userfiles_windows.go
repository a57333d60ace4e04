package store

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/windows"
)

// isLocalEntry reports whether a valid path of a manifest stays within its place.
// A backslash, a colon or a device's name would lead elsewhere.
func isLocalEntry(entry string) bool {
	_, err := filepath.Localize(entry)
	return err == nil
}

// isPassing reports whether an error is the daemon's own, and says nothing of a file.
func isPassing(err error) bool {
	return errors.Is(err, windows.ERROR_TOO_MANY_OPEN_FILES) || errors.Is(err, windows.ERROR_NOT_ENOUGH_MEMORY)
}

// isOwnUser reports whether a place's user is the one as whom this process runs. Only
// that user can reach the daemon.
func isOwnUser(string) bool { return true }

// A userFolder is a folder to which no link leads. The user's rights are not checked.
type userFolder struct{ path string }

func openUserFolder(path, _ string) (*userFolder, error) {
	if strings.HasPrefix(path, `\\`) {
		return nil, errors.New("it is on another computer or is a device")
	}
	for dir := filepath.Clean(path); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		info, err := os.Lstat(dir)
		if err != nil {
			return nil, err
		}
		if !info.IsDir() {
			return nil, errNotPlain
		}
	}
	return &userFolder{path}, nil
}

// open opens a plain file. The files of a cloud folder are irregular, and count too.
func (d *userFolder) open(name string) (*os.File, error) {
	path := filepath.Join(d.path, name)
	info, err := os.Lstat(path)
	if err != nil {
		return nil, err
	}
	if info.Mode().Type()&^fs.ModeIrregular != 0 {
		return nil, errNotPlain
	}
	return os.OpenFile(path, os.O_RDONLY, 0)
}

func (*userFolder) close() {}

// hasOneName reports whether an open file is known to have no other hard link.
func hasOneName(f *os.File) bool {
	var info windows.ByHandleFileInformation
	return windows.GetFileInformationByHandle(windows.Handle(f.Fd()), &info) == nil && info.NumberOfLinks == 1
}
