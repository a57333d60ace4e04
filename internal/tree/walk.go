package tree

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"swapcast/store"
)

// ErrChanged says that a file was written to while it was read, so that what
// was read may be a mixture that never existed.
var ErrChanged = errors.New("changed while it was being read; try again once nothing writes to it")

// WalkOptions say what a walk does with whatever it cannot pass on.
type WalkOptions struct {
	// Skipped, if not nil, hears of each thing that is left out: special files,
	// and links that lead out of the tree.
	Skipped func(error)
	// SkipUnreadable leaves out what cannot be opened, instead of failing.
	SkipUnreadable bool
}

// Walk passes the file or folder at path to dst. It follows path itself if that
// is a symbolic link, and no link below it.
func Walk(path string, dst Sink, opts WalkOptions) error {
	info, err := os.Stat(path)
	if err != nil {
		return unreadable(path, err)
	}
	if !info.IsDir() && !info.Mode().IsRegular() {
		return fmt.Errorf("%q is neither a file nor a folder; copy it to a file, or share it as a stream", path)
	}
	// Paths are joined as text below, which a link followed by ".." would defeat.
	if info.IsDir() {
		if resolved, err := filepath.EvalSymlinks(path); err == nil {
			path = resolved
		}
	}
	w := walker{WalkOptions: opts, top: path, dst: dst, buf: make([]byte, bufferSize)}
	return w.visit(Top, info.Mode().Type())
}

// A walker is the state of one Walk.
type walker struct {
	WalkOptions
	// top is the system's name for the entry Top.
	top string
	dst Sink
	buf []byte
}

// onDisk returns the system's name for an entry's path.
func (w *walker) onDisk(path string) string {
	if path == Top {
		return w.top
	}
	return filepath.Join(w.top, filepath.FromSlash(path))
}

func (w *walker) visit(path string, mode fs.FileMode) error {
	switch {
	case mode.IsDir():
		return w.folder(path)
	case mode.IsRegular():
		return w.file(path)
	case mode&fs.ModeSymlink != 0:
		return w.link(path)
	}
	w.skip(fmt.Errorf("skipped %q: it is a device, pipe or socket", w.onDisk(path)))
	return nil
}

func (w *walker) folder(path string) error {
	name := w.onDisk(path)
	info, err := os.Stat(name)
	if err != nil {
		return w.cannotOpen(name, err)
	}
	children, err := os.ReadDir(name)
	if err != nil {
		return w.cannotOpen(name, err)
	}
	entry := Entry{Entry: store.Entry{Path: path, Kind: Folder}, Modified: info.ModTime()}
	if err := w.dst.Begin(entry); err != nil {
		return err
	}
	for _, child := range children {
		if isScratch(child.Name()) {
			w.skip(fmt.Errorf("skipped %q: it is an unfinished download", filepath.Join(name, child.Name())))
			continue
		}
		if err := w.visit(join(path, child.Name()), child.Type()); err != nil {
			return err
		}
	}
	return nil
}

func (w *walker) file(path string) error {
	name := w.onDisk(path)
	// Without O_NONBLOCK, a pipe that has just taken the file's place would hang the walk.
	f, err := os.OpenFile(name, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return w.cannotOpen(name, err)
	}
	defer f.Close()
	before, err := f.Stat()
	if err != nil {
		return unreadable(name, err)
	}
	if !before.Mode().IsRegular() {
		return fmt.Errorf("%q %w", name, ErrChanged)
	}
	entry := Entry{
		Entry:    store.Entry{Path: path, Kind: File, Size: before.Size(), Executable: isExecutable(before.Mode())},
		Modified: before.ModTime(),
	}
	if err := w.dst.Begin(entry); err != nil {
		return err
	}
	if err := w.content(f, entry.Size); err != nil {
		return err
	}
	after, err := f.Stat()
	if err != nil {
		return unreadable(name, err)
	}
	if after.Size() != before.Size() || !after.ModTime().Equal(before.ModTime()) {
		return fmt.Errorf("%q %w", name, ErrChanged)
	}
	return nil
}

// content passes on f, which must end after exactly size bytes.
func (w *walker) content(f *os.File, size int64) error {
	for {
		n, err := f.Read(w.buf)
		size -= int64(n)
		end := errors.Is(err, io.EOF)
		switch {
		case end && size == 0:
			return nil
		case end || size < 0:
			return fmt.Errorf("%q %w", f.Name(), ErrChanged)
		case err != nil:
			return unreadable(f.Name(), err)
		}
		if _, err := w.dst.Write(w.buf[:n]); err != nil {
			return err
		}
	}
}

func (w *walker) link(path string) error {
	name := w.onDisk(path)
	target, err := os.Readlink(name)
	if err != nil {
		return w.cannotOpen(name, err)
	}
	target = straighten(path, filepath.ToSlash(target), w.isFolder)
	if !staysInside(path, target) {
		w.skip(fmt.Errorf("skipped %q: its target %q %w", name, target, errEscapes))
		return nil
	}
	return w.dst.Begin(Entry{Entry: store.Entry{Path: path, Kind: Link, Target: target}})
}

// isFolder reports whether path is a real folder, and not a link to one.
func (w *walker) isFolder(path string) bool {
	info, err := os.Lstat(w.onDisk(path))
	return err == nil && info.IsDir()
}

// cannotOpen skips what cannot be opened if the options allow that, and fails
// otherwise. The top is never skipped.
func (w *walker) cannotOpen(name string, err error) error {
	err = unreadable(name, err)
	if !w.SkipUnreadable || name == w.top {
		return err
	}
	w.skip(err)
	return nil
}

func (w *walker) skip(why error) {
	if w.Skipped != nil {
		w.Skipped(why)
	}
}
