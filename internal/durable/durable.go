// Package durable writes small files so that they survive a crash or a loss of
// power.
//
// These invariants hold for every function that writes:
//
//  1. When it returns nil, both the file's content and its name are on the disk.
//     The content is synced first, and then the folder that holds the name.
//     A folder that the system cannot sync, or the user cannot read, is skipped.
//  2. A file that it makes can be read and written by its owner alone.
//  3. The folder must exist, and only one caller may write a path at a time.
//
// The functions differ in what a crash or an error leaves behind:
//
//	Replace    the old content or the new, and never a mixture
//	Create     an older file untouched; after a crash, perhaps part of the new one
//	Overwrite  the file, once it was made, with any content or none
//	WriteAt    the rest of the file as it was
//
// Use [Replace] unless there is a reason not to.
package durable

import (
	"cmp"
	"os"
	"path"
	"path/filepath"
)

// DraftSuffix ends the name of a file that [Replace] has yet to move into place.
// A crash or an error may leave a draft behind. Nothing must read it, anyone may
// remove it, and the next Replace writes over it.
const DraftSuffix = ".new"

// ownerOnly is the mode of every new file, as some of them hold secrets.
const ownerOnly = 0o600

// Replace gives a file new content, and makes the file if it is missing. After a
// crash or an error, the file has either its old content or the new.
func Replace(name string, data []byte) error {
	return ReplaceIn(osFS{}, filepath.ToSlash(name), data)
}

// An FS is what [ReplaceIn] needs of a file system. A test can supply one that
// fails or loses power at any step. Names are separated by slashes.
type FS interface {
	// WriteSynced makes or empties a file, writes data to it, and syncs it.
	WriteSynced(name string, data []byte) error
	// Rename moves a file over any other of the new name, in one atomic step.
	Rename(from, to string) error
	// SyncDir makes the names in a folder durable.
	SyncDir(dir string) error
}

// ReplaceIn is [Replace] on the given file system.
func ReplaceIn(fsys FS, name string, data []byte) error {
	// The content must be on the disk before the rename is, or a loss of power
	// could leave the name on an empty file.
	draft := name + DraftSuffix
	if err := fsys.WriteSynced(draft, data); err != nil {
		return err
	}
	if err := fsys.Rename(draft, name); err != nil {
		return err
	}
	return fsys.SyncDir(path.Dir(name))
}

// Create writes a new file. If the name is taken, even by a dangling link, it
// changes nothing and returns an error that matches [io/fs.ErrExist]. After any
// other error it removes what it made.
func Create(name string, data []byte) error {
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, ownerOnly)
	if err != nil {
		return err
	}
	err = writeAndClose(f, data, 0)
	if err == nil {
		err = syncParent(name)
	}
	if err != nil {
		_ = os.Remove(name) // The first error is the one to report.
	}
	return err
}

// Overwrite empties a file, or makes it, and writes data in place. It suits a
// marker, whose presence matters more than its content: the name is made durable
// and stays even if the disk has no room for the data.
func Overwrite(name string, data []byte) error {
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, ownerOnly)
	if err != nil {
		return err
	}
	err = writeAndClose(f, data, 0)
	return cmp.Or(err, syncParent(name))
}

// WriteAt changes part of a file in place, and makes the file if it is missing.
// Bytes that were never written read as zero. A crash can tear the data only
// where it crosses a sector, so a few aligned bytes change wholly or not at all.
func WriteAt(name string, data []byte, offset int64) error {
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE, ownerOnly)
	if err != nil {
		return err
	}
	if err := writeAndClose(f, data, offset); err != nil {
		return err
	}
	return syncParent(name)
}
