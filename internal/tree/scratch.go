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
	// scratchLock is the file in a scratch folder on which its user holds a lock.
	scratchLock = "lock"
	// maxWriters is how many may write one name into one folder at once. It ends
	// the search for a free scratch name.
	maxWriters = 100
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

// newScratch takes the first of a share's scratch names that nobody is using.
func newScratch(dest *os.Root, share string) (*scratch, error) {
	checksum := crc32.ChecksumIEEE([]byte(share))
	for i := range maxWriters {
		name := fmt.Sprintf("%s%08x-%d%s", scratchPrefix, checksum, i, scratchSuffix)
		lock := flock.New(filepath.Join(dest.Name(), name, scratchLock))
		s := &scratch{dest: dest, name: name, lock: lock}
		s.removeIfAbandoned()
		err := dest.Mkdir(name, 0o700)
		if errors.Is(err, fs.ErrExist) {
			continue
		}
		if err != nil {
			return nil, err
		}
		// Where locks do not work nobody can take the folder away either.
		if err := s.acquire(); errors.Is(err, errTaken) {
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

// removeIfAbandoned removes a folder of the scratch's name if nobody has its lock.
func (s *scratch) removeIfAbandoned() {
	info, err := s.dest.Lstat(s.name)
	if err != nil || !info.IsDir() {
		return
	}
	if err := s.acquire(); err == nil {
		s.remove()
	}
}

var errTaken = errors.New("another writer has the folder")

// acquire takes the folder's lock. It returns errTaken if another has it or has
// removed the folder, and any other error where locks do not work.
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

// probe is a folder in which names are tried.
func (s *scratch) probe() string { return filepath.Join(s.name, "probe") }

// remove deletes the folder, its lock last. What it cannot delete is left for
// the next attempt.
func (s *scratch) remove() {
	_ = s.dest.RemoveAll(s.fresh())
	_ = s.dest.RemoveAll(s.displaced())
	_ = s.dest.RemoveAll(s.probe())
	if runtime.GOOS == "windows" {
		_ = s.lock.Unlock() // Windows cannot remove an open file.
	}
	_ = s.dest.Remove(filepath.Join(s.name, scratchLock))
	_ = s.dest.Remove(s.name)
	_ = s.lock.Unlock()
}
