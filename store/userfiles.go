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
	folderPath, name := filepath.Split(u.place.pathOf(entry))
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

// openEntry opens a file only if it has its entry's size. So nobody can learn
// whether a file starts with certain bytes.
func (u *userFiles) openEntry(e Entry) (*userFile, error) {
	f, err := u.open(e.Path)
	if err != nil {
		return nil, err
	}
	if f.size != e.Size {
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
