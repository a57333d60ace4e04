package tree

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

// writeBehind is how much of a file may gather in memory before the disk is
// told to start on it. That leaves the sync at the end next to nothing to do.
const writeBehind = 1 << 20

// output is the file being written. Without a file it discards what it is given.
type output struct {
	entry  Entry
	left   int64
	unsent int // bytes written since the disk was last told to start

	file   *os.File
	parent *os.Root
	name   string
}

func (o *output) create(parent *os.Root, name string) (err error) {
	mode := fs.FileMode(0o666)
	if o.entry.Executable {
		mode = 0o777
	}
	o.parent, o.name = parent, name
	o.file, err = parent.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	return err
}

func (o *output) write(p []byte) error {
	if o.file != nil {
		if _, err := o.file.Write(p); err != nil {
			return err
		}
		if o.unsent += len(p); o.unsent >= writeBehind {
			startWriteback(o.file)
			o.unsent = 0
		}
	}
	o.left -= int64(len(p))
	return nil
}

func (o *output) close() error {
	if o.file == nil {
		return nil
	}
	err := o.file.Close()
	if o.file = nil; err != nil {
		return err
	}
	return setTime(o.parent, o.name, o.entry.Modified)
}

func (o *output) abandon() {
	if o.file != nil {
		_ = o.file.Close()
	}
}

// setTime sets a modification time, where the user and the disk are able to.
func setTime(root *os.Root, name string, modified time.Time) error {
	if modified.IsZero() {
		return nil
	}
	return ifPossible(root.Chtimes(name, time.Time{}, modified))
}

// ifPossible forgives the failure to set a time or a mode on a file that is
// someone else's, or on a disk that keeps none.
func ifPossible(err error) error {
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, errors.ErrUnsupported) {
		return nil
	}
	return err
}

// A cursor keeps the last folder used open. An os.Root opens every step of a
// path in turn, which would be most of the cost of a small file.
type cursor struct {
	root   *os.Root
	path   string
	folder *os.Root
}

// seek returns the folder that holds path, open until the next call, and the
// name within it.
func (c *cursor) seek(path string) (folder *os.Root, name string, err error) {
	if dir := filepath.Dir(path); c.folder == nil || dir != c.path {
		c.close()
		c.path = dir
		c.folder, err = c.root.OpenRoot(dir)
	}
	return c.folder, filepath.Base(path), err
}

func (c *cursor) close() {
	if c.folder != nil {
		_ = c.folder.Close()
		c.folder = nil
	}
}
