package durable

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
)

// osFS is the real file system.
type osFS struct{}

func (osFS) WriteSynced(name string, data []byte) error {
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, ownerOnly)
	if err != nil {
		return err
	}
	if err := writeAndClose(f, data, 0); err != nil {
		_ = os.Remove(name) // Part of a draft would only take up room.
		return err
	}
	return nil
}

func (osFS) Rename(from, to string) error { return os.Rename(from, to) }
func (osFS) SyncDir(dir string) error     { return syncDirIfReadable(dir) }

// writeAndClose writes data at offset and syncs it. It closes f in any case.
func writeAndClose(f *os.File, data []byte, offset int64) error {
	_, err := f.WriteAt(data, offset)
	if err == nil {
		err = f.Sync()
	}
	return cmp.Or(err, f.Close())
}

// syncParent makes a file's name durable.
func syncParent(name string) error {
	// Unlike filepath.Dir, Split keeps a ".." that follows a symbolic link.
	dir, _ := filepath.Split(name)
	return syncDirIfReadable(cmp.Or(dir, "."))
}

// syncDirIfReadable passes over a folder that the user may write to but not
// read, because such a folder cannot be opened to be synced.
func syncDirIfReadable(dir string) error {
	err := SyncDir(dir)
	if errors.Is(err, fs.ErrPermission) {
		return nil
	}
	return err
}

// SyncDir makes the names in a folder durable. It succeeds on the systems that
// have no way to, as nothing more can be done there.
func SyncDir(dir string) error {
	if runtime.GOOS == "windows" {
		return nil // NTFS journals changes to folders in order.
	}
	f, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer f.Close()
	err = f.Sync()
	if errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		return nil // Some network file systems cannot sync a folder.
	}
	return err
}
