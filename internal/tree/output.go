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

// An output is the file being written. Without a file it discards what it is given.
type output struct {
	entry Entry
	// left is how many bytes of the entry's content are still to come.
	left int64
	// unsent is how many bytes were written since the disk was last told to start.
	unsent int

	// file is open under that name in parent, or else nil.
	file   *os.File
	parent *os.Root
	name   string
}

func (o *output) create(parent *os.Root, name string) (err error) {
	mode := fs.FileMode(0o666)
	if o.entry.Executable {
		mode = 0o777
	}
	o.parent = parent
	o.name = name
	o.file, err = parent.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	return err
}

func (o *output) write(p []byte) error {
	if o.file != nil {
		if _, err := o.file.Write(p); err != nil {
			return err
		}
		o.unsent += len(p)
		if o.unsent >= writeBehind {
			startWriteback(o.file)
			o.unsent = 0
		}
	}
	o.left -= int64(len(p))
	return nil
}

// close closes the file and gives it the entry's time.
func (o *output) close() error {
	if o.file == nil {
		return nil
	}
	err := o.file.Close()
	o.file = nil
	if err != nil {
		return err
	}
	return setTime(o.parent, o.name, o.entry.Modified)
}

func (o *output) abandon() {
	if o.file != nil {
		_ = o.file.Close()
	}
}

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
