package store

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// These say why the store will not read a user's file.
var (
	errNotPlain  = errors.New("it is not a plain file, or a symbolic link leads to it")
	errForbidden = forbiddenError{}
)

// forbiddenError is the type of errForbidden, which it makes match fs.ErrPermission.
type forbiddenError struct{}

func (forbiddenError) Error() string {
	return "it, or a folder above it, is neither the user's own nor open to everyone"
}
func (forbiddenError) Unwrap() error { return fs.ErrPermission }

// userFiles opens the files of a Place, for reading only. It is the store's one
// way to a user's files. It is not safe for concurrent use, and must be closed.
type userFiles struct {
	place Place
	// landing is the path of the folder whose files stand for those of the place, or empty.
	landing string
	// folder is the last folder that was opened, since neighbours are read together.
	folder     *userFolder
	folderPath string
}

// A userFile is an open plain file, with its size and time when it was opened.
type userFile struct {
	*os.File
	size int64
	// modified is in Unix nanoseconds.
	modified int64
}

// open opens the file of an entry, by the entry's path.
func (u *userFiles) open(entry string) (*userFile, error) {
	if !isLocalEntry(entry) {
		return nil, errNotPlain
	}
	return u.openPath(u.place.pathOf(entry))
}

func (u *userFiles) openPath(path string) (*userFile, error) {
	folderPath, name := filepath.Split(path)
	if u.folder == nil || u.folderPath != folderPath {
		u.close()
		folder, err := openUserFolder(folderPath, u.place.User)
		if err != nil {
			return nil, err
		}
		u.folder = folder
		u.folderPath = folderPath
	}
	f, err := u.folder.open(name)
	if err != nil {
		return nil, err
	}
	info, err := f.Stat()
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return &userFile{f, info.Size(), info.ModTime().UnixNano()}, nil
}

// openEntry opens the file of a position, but only if it has its entry's size. So nobody
// can learn whether a file starts with certain bytes.
func (u *userFiles) openEntry(at position) (f *userFile, err error) {
	if u.landing != "" {
		f, err = u.openPath(filepath.Join(u.landing, landedName(at.entry)))
	}
	if u.landing == "" || errors.Is(err, fs.ErrNotExist) {
		f, err = u.open(at.file.Path)
	}
	if err != nil {
		return nil, err
	}
	if f.size != at.file.Size {
		_ = f.Close()
		return nil, ErrChanged
	}
	return f, nil
}

func (u *userFiles) close() {
	if u.folder != nil {
		u.folder.close()
		u.folder = nil
	}
}
