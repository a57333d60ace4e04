package tree

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
)

// ErrConflict says that something different already has a name that the share
// needs, and that the Overwrite policy would replace it.
var ErrConflict = errors.New("already exists with different content")

// A step is what a merge does about one entry.
type step struct {
	item
	// there is what has the entry's name already, or nil if nothing does.
	there fs.FileInfo
	// same says that it equals the entry, or that both are folders.
	same bool
	// gained says that the merge has moved something into this folder.
	gained bool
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
		st.gained = gained[st.Path]
		if err := s.take(st); err != nil {
			return unwritable(s.shown(st.Path), err)
		}
		if !st.same {
			folder, _ := split(st.Path)
			gained[folder] = true
		} else if st.gained {
			toSync = append(toSync, st.Entry)
		}
	}
	return s.sync(toSync, s.final, len(toSync) > fewEntries)
}

// plan compares the share with what is there, and changes nothing. It fails if
// the policy does not allow every step.
func (s *Stage) plan() ([]step, error) {
	defer s.oldCursor.close()
	defer s.cursor.close()
	var steps []step
	var conflicts []string
	inBoth := map[string]bool{}
	for _, e := range s.entries {
		if folder, _ := split(e.Path); e.Path != Top && !inBoth[folder] {
			continue // The entry moves with its folder.
		}
		st, err := s.compare(e)
		if err != nil {
			return nil, unreadable(s.shown(e.Path), err)
		}
		if e.origin == kept && !st.same {
			return nil, changed(s.shown(e.Path))
		}
		if st.same && e.Kind == Folder {
			inBoth[e.Path] = true
		}
		if st.there != nil && !st.same {
			if err := s.checkNotFolder(e.Entry, st.there); err != nil {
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

// Foresee finds a conflict over the top entry that needs no content to tell,
// and so spares the user the wait.
func (s *Stage) Foresee(e Entry) error {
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
	if st.Kind == Link || (!st.gained && st.Modified.Equal(st.there.ModTime())) {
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

// compare returns the step that a merge has to take for e. It looks afresh, since
// a transfer leaves much time for others to change the destination.
func (s *Stage) compare(e item) (step, error) {
	st := step{item: e}
	parent, name, err := s.oldCursor.seek(s.final(e.Path))
	if err != nil {
		return st, err
	}
	st.there, err = parent.Lstat(name)
	if errors.Is(err, fs.ErrNotExist) {
		return st, nil
	}
	if err != nil || !alike(e.Entry, st.there) {
		return st, err
	}
	switch {
	case e.Kind == Folder:
		st.same = true
	case e.Kind == Link:
		st.same = leadsTo(parent, name, e.Target)
	case e.origin == kept:
		st.same = e.isStill(st.there)
	default:
		st.same, err = s.sameContent(e.Entry, parent, name)
	}
	return st, err
}

// sameContent compares the staged file e with the one of the same size in oldParent.
func (s *Stage) sameContent(e Entry, oldParent *os.Root, name string) (bool, error) {
	old := openOriginal(oldParent, name)
	if old == nil {
		return false, nil // What cannot be shown to be equal counts as different.
	}
	defer old.close()
	parent, _, err := s.cursor.seek(s.staged(e.Path))
	if err != nil {
		return false, err
	}
	fresh, err := parent.Open(name)
	if err != nil {
		return false, err
	}
	defer fresh.Close()
	const half = bufferSize / 2
	for left := e.Size; left > 0; left -= half {
		part := s.buf[half:][:min(left, half)]
		if _, err := io.ReadFull(fresh, part); err != nil {
			return false, err
		}
		if !old.continuesWith(part, s.buf) {
			return false, nil
		}
	}
	return true, nil
}
