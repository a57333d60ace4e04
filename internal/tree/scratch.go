package tree

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/gofrs/flock"
)

const (
	scratchPrefix = ".swapcast-"
	scratchSuffix = ".part"
	maxWriters    = 100 // of one name into one folder at once
)

// A scratch is a private folder inside the destination, and so on the same
// disk, from which finished work is renamed into place.
//
// Its name follows from the share's and it is locked while in use, so the next
// attempt finds and removes what a killed one left behind.
type scratch struct {
	dest *os.Root
	name string
	lock *flock.Flock
}

func isScratch(name string) bool {
	return strings.HasPrefix(name, scratchPrefix) && strings.HasSuffix(name, scratchSuffix)
}

func newScratch(dest *os.Root, share string) (*scratch, error) {
	for i := range maxWriters {
		name := fmt.Sprintf("%s%08x-%d%s", scratchPrefix, crc32.ChecksumIEEE([]byte(share)), i, scratchSuffix)
		s := &scratch{dest, name, flock.New(filepath.Join(dest.Name(), name, "lock"))}
		if info, err := dest.Lstat(name); err == nil && info.IsDir() && s.acquire() == nil {
			s.remove()
		}
		if err := dest.Mkdir(name, 0o700); errors.Is(err, fs.ErrExist) {
			continue
		} else if err != nil {
			return nil, err
		}
		// Where locks do not work nobody can take the folder away either.
		if errors.Is(s.acquire(), errTaken) {
			continue
		}
		if err := dest.Mkdir(s.fresh(), 0o777); err != nil {
			s.remove()
			return nil, err
		}
		return s, nil
	}
	return nil, errors.New("too many others are writing the same name")
}

var errTaken = errors.New("another writer has the folder")

func (s *scratch) acquire() error {
	locked, err := s.lock.TryLock()
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if !locked {
		return errTaken
	}
	// Its last holder may have removed the lock's file since it was opened.
	held, _ := s.lock.Stat()
	if named, err := os.Stat(s.lock.Path()); err != nil || !os.SameFile(held, named) {
		_ = s.lock.Unlock()
		return errTaken
	}
	return nil
}

// fresh is the folder in which the share is written.
func (s *scratch) fresh() string { return filepath.Join(s.name, "new") }

// displaced is where whatever had the share's name goes.
func (s *scratch) displaced() string { return filepath.Join(s.name, "old") }

// remove deletes the folder, its lock last. What it cannot delete is left for
// the next attempt.
func (s *scratch) remove() {
	_ = s.dest.RemoveAll(s.fresh())
	_ = s.dest.RemoveAll(s.displaced())
	if runtime.GOOS == "windows" {
		_ = s.lock.Unlock() // an open file cannot be removed there
	}
	_ = s.dest.Remove(filepath.Join(s.name, "lock"))
	_ = s.dest.Remove(s.name)
	_ = s.lock.Unlock()
}
