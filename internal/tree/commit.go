package tree

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"runtime"
)

// fewEntries is the size of share up to which syncing each file beats syncing
// the whole disk, which also waits for every other program's writes.
const fewEntries = 64

// Commit gives the share its final name. Call it only after a whole sequence.
// Content reaches the disk before any name does, so even a power cut leaves no
// partial file under a final name, and the names have reached it on return.
func (s *Stage) Commit() error {
	if err := s.endFile(); err != nil {
		return err
	}
	if len(s.entries) == 0 {
		return errors.New("the share has no entry")
	}
	steps := []func() error{s.makeLinks, s.dateLinked, s.dateFolders, s.syncContent, s.place}
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	s.syncFolder(".")
	return nil
}

// makeLinks makes the links that Begin put off, and refuses those that escape.
func (s *Stage) makeLinks() error {
	for _, e := range s.links {
		var err error
		if staysInside(e.Path, e.Target) {
			s.stageTarget(e)
			err = s.add(e)
		} else {
			err = s.refuse(e, fmt.Errorf("its target %q %w", e.Target, errEscapes))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// stageTarget lets Windows see that a link leads to a folder, which it must know
// to make the right kind of link.
func (s *Stage) stageTarget(link Entry) {
	if runtime.GOOS != "windows" {
		return
	}
	target := path.Join(path.Dir(link.Path), link.Target)
	if f := s.folders[target]; f != nil && f.old {
		_ = s.stageFolder(target)
	}
}

// dateLinked gives the linked files their times, unless one has been written to
// since it was compared. It comes late because the old version shares those times.
func (s *Stage) dateLinked() error {
	for _, e := range s.entries {
		if e.origin != linked {
			continue
		}
		parent, name, err := s.cursor.seek(s.staged(e.Path))
		if err != nil {
			return unwritable(s.shown(e.Path), err)
		}
		there, err := parent.Lstat(name)
		if err != nil || !e.isStill(there) {
			return changed(s.shown(e.Path))
		}
		if e.Modified.Equal(there.ModTime()) {
			continue
		}
		if err := setTime(parent, name, e.Modified); err != nil {
			return unwritable(s.shown(e.Path), err)
		}
	}
	return nil
}

// dateFolders sets the new folders' times. It comes late because making anything in
// a folder changes its time.
func (s *Stage) dateFolders() error {
	for _, e := range s.entries {
		if e.Kind != Folder || e.origin != written {
			continue
		}
		if err := setTime(s.dest, s.staged(e.Path), e.Modified); err != nil {
			return unwritable(s.shown(e.Path), err)
		}
	}
	return nil
}

// syncContent makes durable whatever the stage has written. Kept files count towards
// syncing the whole disk, since whoever put them there may not have synced them.
func (s *Stage) syncContent() error {
	var entries []Entry
	for _, e := range s.entries {
		if e.origin == written {
			entries = append(entries, e.Entry)
		}
	}
	return s.sync(entries, s.staged, len(s.entries) > fewEntries)
}

// sync makes durable the content of the files and the names in the folders among
// entries. The function at gives an entry's place below the destination.
// With wholeDisk it syncs all of the disk in their stead, where the system can.
func (s *Stage) sync(entries []Entry, at func(path string) string, wholeDisk bool) error {
	if wholeDisk {
		err := syncDisk(s.dest)
		if err == nil {
			return nil
		}
		if !errors.Is(err, errors.ErrUnsupported) {
			return unwritable(s.shown(Top), err)
		}
	}
	for _, e := range entries {
		switch {
		case e.Kind == Folder:
			s.syncFolder(at(e.Path))
		case e.Kind == File && e.Size > 0:
			if err := s.syncFile(at(e.Path)); err != nil {
				return unwritable(s.shown(e.Path), err)
			}
		}
	}
	return nil
}

func (s *Stage) syncFile(path string) error {
	f, err := s.dest.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	err = ifPossible(f.Sync())
	return errors.Join(err, f.Close())
}

// syncFolder makes the names in a folder durable. It ignores errors, as many
// systems and disks have no way to do that.
func (s *Stage) syncFolder(path string) {
	if f, err := s.dest.Open(path); err == nil {
		_ = f.Sync()
		_ = f.Close()
	}
}

// place moves the staged share to its final name, as the policy allows.
func (s *Stage) place() error {
	// Windows renames no folder that is open.
	s.cursor.close()
	s.oldCursor.close()
	if s.entries[0].origin == kept {
		return s.merge()
	}
	_, err := s.dest.Lstat(s.name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		err = s.dest.Rename(s.staged(Top), s.name)
	case err != nil:
		// The error is reported below.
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

// swap puts the share in the place of what has its name. Whatever is left of the
// old version is then in the scratch folder, for Close to remove.
func (s *Stage) swap() error {
	if err := exchange(s.dest, s.scratch.fresh(), s.name); err == nil {
		return nil
	}
	// Without an exchange, only a file can replace another in one step.
	if s.entries[0].Kind == File {
		if err := s.dest.Rename(s.staged(Top), s.name); err == nil {
			return nil
		}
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
