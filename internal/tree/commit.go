package tree

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// fewEntries is the size of share up to which syncing each file beats syncing
// the whole disk, which also waits for every other program's writes.
const fewEntries = 64

// Commit gives the share its final name. Call it only after a whole sequence.
// Content reaches the disk before any name does, so even a power cut leaves no
// partial file under a final name, and the names have reached it on return.
func (s *Stage) Commit() error {
	if len(s.entries) == 0 {
		return errors.New("the share has no entry")
	}
	for _, step := range []func() error{s.endFile, s.makeLinks, s.dateFolders, s.syncContent, s.place} {
		if err := step(); err != nil {
			return err
		}
	}
	s.syncFolder(".")
	return nil
}

func (s *Stage) makeLinks() error {
	for _, e := range s.links {
		var err error
		if staysInside(e.Path, e.Target) {
			err = s.create(e)
		} else {
			err = s.refuse(e, fmt.Errorf("its target %q %w", e.Target, errEscapes))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// dateFolders comes late because making anything in a folder changes its time.
func (s *Stage) dateFolders() error {
	for _, e := range s.entries {
		if e.Kind != Folder {
			continue
		}
		if err := setTime(s.dest, s.staged(e.Path), e.Modified); err != nil {
			return unwritable(s.shown(e.Path), err)
		}
	}
	return nil
}

func (s *Stage) syncContent() error { return s.sync(s.entries, s.staged) }

// sync makes files' content and folders' names durable, where at says they are.
func (s *Stage) sync(entries []Entry, at func(path string) string) error {
	if len(entries) > fewEntries {
		if err := syncDisk(s.dest); err == nil {
			return nil
		} else if !errors.Is(err, errors.ErrUnsupported) {
			return unwritable(s.shown(Top), err)
		}
	}
	for _, e := range entries {
		if e.Kind == Folder {
			s.syncFolder(at(e.Path))
		} else if e.Kind == File && e.Size > 0 {
			f, err := s.dest.OpenFile(at(e.Path), os.O_WRONLY, 0)
			if err == nil {
				err = errors.Join(ifPossible(f.Sync()), f.Close())
			}
			if err != nil {
				return unwritable(s.shown(e.Path), err)
			}
		}
	}
	return nil
}

// syncFolder is a best effort, as many systems and disks have no way to.
func (s *Stage) syncFolder(path string) {
	if f, err := s.dest.Open(path); err == nil {
		_ = f.Sync()
		_ = f.Close()
	}
}

func (s *Stage) place() error {
	s.cursor.close() // Windows renames no folder that is open
	_, err := s.dest.Lstat(s.name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		err = s.dest.Rename(s.staged(Top), s.name)
	case err != nil:
	case s.Existing == Swap:
		err = s.swap()
	default:
		return s.merge()
	}
	if err != nil {
		return unwritable(s.shown(Top), err)
	}
	return nil
}

// swap leaves the old version in the scratch folder, for Close to remove.
func (s *Stage) swap() error {
	if exchange(s.dest, s.scratch.fresh(), s.name) == nil {
		return nil
	}
	if s.entries[0].Kind == File && s.dest.Rename(s.staged(Top), s.name) == nil {
		return nil
	}
	if err := s.dest.Rename(s.name, s.scratch.displaced()); err != nil {
		return err
	}
	err := s.dest.Rename(s.staged(Top), s.name)
	if err != nil {
		_ = s.dest.Rename(s.scratch.displaced(), s.name)
	}
	return err
}
