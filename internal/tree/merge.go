package tree

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"
)

// ErrConflict says that something different already has a name that the share
// needs, and that the Overwrite policy would replace it.
var ErrConflict = errors.New("already exists with different content")

// A step is what a merge does about one entry.
type step struct {
	Entry
	// there is what has the entry's name already, or nil if nothing does.
	there fs.FileInfo
	// same says that it equals the entry, or that both are folders.
	same bool
}

// merge adds the share to what is there. It plans every step before it takes
// the first, so a conflict anywhere leaves everything as it was.
func (s *Stage) merge() error {
	steps, err := s.plan()
	if err != nil {
		return err
	}
	// The steps go last to first, so that a folder gets its time after its
	// contents have moved in. A folder that gains a name has to be synced.
	var toSync []Entry
	gained := map[string]bool{}
	for _, st := range slices.Backward(steps) {
		if err := s.take(st); err != nil {
			return unwritable(s.shown(st.Path), err)
		}
		if !st.same {
			folder, _ := split(st.Path)
			gained[folder] = true
		} else if gained[st.Path] {
			toSync = append(toSync, st.Entry)
		}
	}
	return s.sync(toSync, s.final)
}

// plan compares the share with what is there, and changes nothing. It fails if
// the policy does not allow every step.
func (s *Stage) plan() ([]step, error) {
	c := comparer{stage: s, old: cursor{root: s.dest}, buf: make([]byte, 2*bufferSize)}
	defer c.old.close()
	defer s.cursor.close()
	var steps []step
	var conflicts []string
	inBoth := map[string]bool{}
	for _, e := range s.entries {
		if folder, _ := split(e.Path); e.Path != Top && !inBoth[folder] {
			continue // The entry moves with its folder.
		}
		st, err := c.compare(e)
		if err != nil {
			return nil, unreadable(s.shown(e.Path), err)
		}
		if st.same && e.Kind == Folder {
			inBoth[e.Path] = true
		}
		if st.there != nil && !st.same {
			if err := s.checkNotFolder(e, st.there); err != nil {
				return nil, err
			}
			conflicts = append(conflicts, e.Path)
		}
		steps = append(steps, st)
	}
	if len(conflicts) > 0 && s.Existing == Keep {
		return nil, s.conflict(conflicts[0], len(conflicts)-1)
	}
	return steps, nil
}

// foresee finds a conflict over the top entry that needs no content to tell,
// and so spares the user the wait.
func (s *Stage) foresee(e Entry) error {
	there, _ := s.dest.Lstat(s.name)
	if there == nil || s.Existing == Swap || alike(e, there) {
		return nil
	}
	if err := s.checkNotFolder(e, there); err != nil {
		return err
	}
	if s.Existing == Overwrite {
		return nil
	}
	return s.conflict(Top, 0)
}

func (s *Stage) conflict(path string, others int) error {
	if others > 0 {
		return fmt.Errorf("%q %w (and %d more)", s.shown(path), ErrConflict, others)
	}
	return fmt.Errorf("%q %w", s.shown(path), ErrConflict)
}

// checkNotFolder keeps a peer's choice of name from costing a user a whole folder.
func (s *Stage) checkNotFolder(e Entry, there fs.FileInfo) error {
	if there.IsDir() {
		return fmt.Errorf("%q is a folder, where the share has a file; move it away, or choose another folder", s.shown(e.Path))
	}
	return nil
}

// take carries out one step of a merge.
func (s *Stage) take(st step) error {
	if st.same {
		return s.updateInPlace(st)
	}
	final := s.final(st.Path)
	// A rename cannot put a folder in the place of a file or a link.
	if st.there != nil && st.Kind == Folder {
		if err := s.dest.Remove(final); err != nil {
			return err
		}
	}
	return s.dest.Rename(s.staged(st.Path), final)
}

// updateInPlace gives the entry's mode and time to what is there and equals it.
func (s *Stage) updateInPlace(st step) error {
	final := s.final(st.Path)
	mode := st.there.Mode().Perm()
	if st.Kind == File && st.Executable != isExecutable(mode) {
		err := s.dest.Chmod(final, withExecutable(mode, st.Executable))
		if ifPossible(err) != nil {
			return err
		}
	}
	if st.Kind == Link || (st.Kind == File && st.Modified.Equal(st.there.ModTime())) {
		return nil
	}
	return setTime(s.dest, final, st.Modified)
}

// alike reports whether there has the type and size of e.
func alike(e Entry, there fs.FileInfo) bool {
	switch e.Kind {
	case Folder:
		return there.IsDir()
	case Link:
		return there.Mode()&fs.ModeSymlink != 0
	default:
		return there.Mode().IsRegular() && there.Size() == e.Size
	}
}

// A comparer compares staged entries with what is at the destination.
type comparer struct {
	stage *Stage
	// old moves through the destination, as the stage's cursor does through the share.
	old cursor
	// buf has room for bufferSize bytes of each side.
	buf []byte
}

// compare returns the step that a merge has to take for e.
func (c *comparer) compare(e Entry) (step, error) {
	st := step{Entry: e}
	parent, name, err := c.old.seek(c.stage.final(e.Path))
	if err != nil {
		return st, err
	}
	st.there, err = parent.Lstat(name)
	if errors.Is(err, fs.ErrNotExist) {
		return st, nil
	}
	if err != nil || !alike(e, st.there) {
		return st, err
	}
	switch e.Kind {
	case Folder:
		st.same = true
	case Link:
		var target string
		target, err = parent.Readlink(name)
		st.same = filepath.ToSlash(target) == e.Target
	default:
		st.same, err = c.sameContent(e, parent, name)
	}
	return st, err
}

// sameContent compares the staged file e with the one of the same size in oldParent.
func (c *comparer) sameContent(e Entry, oldParent *os.Root, name string) (bool, error) {
	old, err := oldParent.OpenFile(name, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if errors.Is(err, fs.ErrPermission) {
		return false, nil // What cannot be shown to be equal counts as different.
	}
	if err != nil {
		return false, err
	}
	defer old.Close()
	parent, _, err := c.stage.cursor.seek(c.stage.staged(e.Path))
	if err != nil {
		return false, err
	}
	fresh, err := parent.Open(name)
	if err != nil {
		return false, err
	}
	defer fresh.Close()
	for left := e.Size; left > 0; left -= bufferSize {
		n := min(left, bufferSize)
		oldBytes := c.buf[:n]
		freshBytes := c.buf[bufferSize:][:n]
		if _, err := io.ReadFull(old, oldBytes); err != nil {
			return false, err
		}
		if _, err := io.ReadFull(fresh, freshBytes); err != nil {
			return false, err
		}
		if !bytes.Equal(oldBytes, freshBytes) {
			return false, nil
		}
	}
	return true, nil
}
