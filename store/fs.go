package store

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"swapcast/internal/durable"
)

// fileSystem is all that the store asks of a disk, so that tests can fail it or
// cut its power at any step. Names are relative and separated by slashes.
type fileSystem interface {
	// Create makes or empties a file, and opens it for reading and writing.
	Create(name string) (file, error)
	// Open opens a file for reading.
	Open(name string) (file, error)
	// Edit opens a file for reading and writing.
	Edit(name string) (file, error)
	Size(name string) (int64, error)
	List(dir string) ([]string, error)
	// Mkdir succeeds if the folder exists already.
	Mkdir(dir string) error
	Rename(from, to string) error
	Remove(name string) error

	// Punch frees the blocks of parts of a file, which then read as zeros. It fails
	// with errors.ErrUnsupported on a disk that cannot make holes.
	Punch(name string, holes []extent) error
	// Clone makes a part of a file share its blocks with a part of a user's file.
	Clone(to file, toOffset int64, from *os.File, fromOffset, length int64) error

	// Flush makes the content of files and the entries of folders durable.
	// It skips files that no longer exist.
	Flush(files, dirs []string) error

	// Free returns how many more bytes the disk can take.
	Free() (int64, error)
	// Lock fails with ErrLocked if another holds the lock.
	Lock(name string) (io.Closer, error)
}

type file interface {
	io.ReaderAt
	io.WriterAt
	io.WriteCloser
}

// osFS is the real folder at that path.
type osFS string

func (o osFS) path(name string) string { return filepath.Join(string(o), name) }

func (o osFS) Create(name string) (file, error) {
	return os.OpenFile(o.path(name), os.O_RDWR|os.O_CREATE|os.O_TRUNC|openFlags, 0o600)
}

func (o osFS) Open(name string) (file, error) {
	return os.OpenFile(o.path(name), os.O_RDONLY|openFlags, 0)
}

func (o osFS) Edit(name string) (file, error) {
	return os.OpenFile(o.path(name), os.O_RDWR|openFlags, 0)
}

func (o osFS) Punch(name string, holes []extent) error {
	f, err := os.OpenFile(o.path(name), os.O_WRONLY|openFlags, 0)
	if err != nil {
		return err
	}
	defer f.Close()
	for _, hole := range holes {
		if err := punchHole(f, hole); err != nil {
			return err
		}
	}
	return nil
}

func (osFS) Clone(to file, toOffset int64, from *os.File, fromOffset, length int64) error {
	return cloneRange(to.(*os.File), toOffset, from, fromOffset, length)
}

func (o osFS) Size(name string) (int64, error) {
	info, err := os.Stat(o.path(name))
	if err != nil {
		return 0, err
	}
	return info.Size(), nil
}

func (o osFS) List(dir string) ([]string, error) {
	f, err := os.Open(o.path(dir))
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return f.Readdirnames(0)
}

func (o osFS) Mkdir(dir string) error       { return os.MkdirAll(o.path(dir), 0o700) }
func (o osFS) Rename(from, to string) error { return os.Rename(o.path(from), o.path(to)) }
func (o osFS) Remove(name string) error     { return os.Remove(o.path(name)) }
func (o osFS) Free() (int64, error)         { return freeSpace(string(o)) }

// manyFiles is the number of files above which flushing the whole file system
// is preferred: it also waits for other programs' writes, but commits only once.
const manyFiles = 16

func (o osFS) Flush(files, dirs []string) error {
	if len(files) > manyFiles {
		if err := syncFileSystem(string(o)); !errors.Is(err, errors.ErrUnsupported) {
			return err
		}
	}
	for _, name := range files {
		if err := syncFile(o.path(name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	for _, dir := range dirs {
		if err := durable.SyncDir(o.path(dir)); err != nil {
			return err
		}
	}
	return nil
}

func syncFile(path string) error {
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	defer f.Close()
	return f.Sync()
}

// Lock takes a lock that the system releases when the process dies.
func (o osFS) Lock(name string) (io.Closer, error) {
	lock := flock.New(o.path(name))
	ok, err := lock.TryLock()
	if err == nil && !ok {
		err = ErrLocked
	}
	return lock, err
}

// writeFile writes a file, without syncing it, or leaves none.
func writeFile(fsys fileSystem, name string, data []byte) error {
	f, err := fsys.Create(name)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	err = errors.Join(err, f.Close())
	if err != nil {
		_ = fsys.Remove(name) // If this fails, the next Open removes the file.
	}
	return err
}

// replaceFile writes a file durably. A crash leaves the old content or the new.
func replaceFile(fsys fileSystem, name string, data []byte) error {
	return durable.ReplaceIn(durableFS{fsys}, name, data)
}

// durableFS lets package durable write through the store's file system.
type durableFS struct{ fileSystem }

func (d durableFS) WriteSynced(name string, data []byte) error {
	if err := writeFile(d.fileSystem, name, data); err != nil {
		return err
	}
	return d.Flush([]string{name}, nil)
}

func (d durableFS) SyncDir(dir string) error { return d.Flush(nil, []string{dir}) }

// readFile returns at most limit bytes from the start of a file.
func readFile(fsys fileSystem, name string, limit int64) ([]byte, error) {
	f, err := fsys.Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.NewSectionReader(f, 0, limit))
}

// removeFile succeeds if the file is gone, whoever removed it.
func removeFile(fsys fileSystem, name string) error {
	if err := fsys.Remove(name); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// list takes a missing folder for an empty one, as a store has after a copy
// that skips empty folders.
func list(fsys fileSystem, dir string) ([]string, error) {
	names, err := fsys.List(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return names, err
}

func join(dir, name string) string {
	if dir == "." {
		return name
	}
	return dir + "/" + name
}
