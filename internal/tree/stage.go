package tree

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"

	"swapcast/store"
)

// A Policy says what becomes of whatever already has a share's name.
type Policy uint8

const (
	// Keep adds what is missing, and fails with ErrConflict, having changed
	// nothing, if anything that is there differs.
	Keep Policy = iota
	// Overwrite adds what is missing and replaces what differs. Files that the
	// share does not have stay.
	Overwrite
	// Swap puts the share in the place of the whole file or folder, in one step
	// where the system can.
	Swap
)

// StageOptions describe what is about to be written.
type StageOptions struct {
	// Size is the size of all content. The disk must have that much room.
	Size int64
	// Existing says what becomes of whatever has the share's name already.
	Existing Policy
	// Refused hears of each entry that this system cannot hold, which is then
	// left out: a reserved name, a clash of case, a link that escapes. If it is
	// nil, the first such entry fails the whole.
	Refused func(error)
}

// A Stage is a Sink that writes a share under a temporary name, until Commit
// gives it the final one. It writes nothing outside its folder, whatever the
// entries say, and never through a symbolic link.
//
// After an error, only Close is of use.
type Stage struct {
	StageOptions
	name    string
	dest    *os.Root
	scratch *scratch
	// cursor moves through the scratch folder.
	cursor cursor

	// entries are those written so far, parents first.
	entries []Entry
	// links are made last, since Windows must see what they lead to.
	links []Entry
	// folders has every folder so far. One that was refused is false, and all
	// that is in it is left out.
	folders map[string]bool
	file    output
}

// NewStage prepares to write dir/name, making dir if need be. The caller must
// Close the stage.
func NewStage(dir, name string, opts StageOptions) (*Stage, error) {
	if err := CheckLocalName(name); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, unwritable(dir, err)
	}
	dest, err := os.OpenRoot(dir)
	if err != nil {
		return nil, unwritable(dir, err)
	}
	s := &Stage{StageOptions: opts, name: name, dest: dest, folders: map[string]bool{}}
	s.cursor.root = dest
	// The scratch comes first because making it frees an abandoned one's space.
	s.scratch, err = newScratch(dest, name)
	if err != nil {
		_ = dest.Close()
		return nil, unwritable(dir, err)
	}
	if err := checkSpace(dir, opts.Size); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Close removes whatever has not been committed.
func (s *Stage) Close() {
	if s.scratch == nil {
		return
	}
	s.file.abandon()
	s.cursor.close()
	s.scratch.remove()
	_ = s.dest.Close()
	s.scratch = nil
}

// final and staged return an entry's two places below the destination folder,
// and shown the one that a user would look for.
func (s *Stage) final(path string) string  { return filepath.Join(s.name, filepath.FromSlash(path)) }
func (s *Stage) staged(path string) string { return filepath.Join(s.scratch.fresh(), s.final(path)) }
func (s *Stage) shown(path string) string  { return filepath.Join(s.dest.Name(), s.final(path)) }

// Begin implements Sink.
func (s *Stage) Begin(e Entry) error {
	if err := s.endFile(); err != nil {
		return err
	}
	if !s.fits(e) {
		return fmt.Errorf("the share is unsafe or malformed at the path %q; ask its owner to share it afresh", e.Path)
	}
	// Until create succeeds, the content is discarded and a folder counts as refused.
	s.file = output{entry: e, left: e.Size}
	if e.Kind == Folder {
		s.folders[e.Path] = false
	}
	if e.Path == Top {
		if err := s.foresee(e); err != nil {
			return err
		}
		return s.create(e)
	}
	folder, name := split(e.Path)
	if !s.folders[folder] {
		return nil // The entry is left out with its folder.
	}
	if err := checkLocal(name); err != nil {
		return s.refuse(e, err)
	}
	if e.Kind == Link {
		s.links = append(s.links, e)
		return nil
	}
	return s.create(e)
}

// fits reports whether e may come next. Asking that its parent be an earlier
// folder is what rules out "..", absolute paths and paths through links.
func (s *Stage) fits(e Entry) bool {
	if e.Kind > Link || e.Size < 0 || (e.Kind != File && e.Size != 0) {
		return false
	}
	if len(s.entries) == 0 {
		return e.Path == Top && e.Kind != Link
	}
	folder, name := split(e.Path)
	_, known := s.folders[folder]
	_, repeated := s.folders[e.Path]
	return known && !repeated && isName(name) && join(folder, name) == e.Path
}

// create makes e, and never reuses what is there: that way the disk itself says
// which names it takes for the same.
func (s *Stage) create(e Entry) error {
	parent, name, err := s.cursor.seek(s.staged(e.Path))
	if err != nil {
		return unwritable(s.shown(e.Path), err)
	}
	switch e.Kind {
	case File:
		err = s.file.create(parent, name)
	case Folder:
		err = parent.Mkdir(name, 0o777)
		s.folders[e.Path] = err == nil
	case Link:
		// A link may climb out of its parent, though not out of the destination.
		err = s.dest.Symlink(filepath.FromSlash(e.Target), s.staged(e.Path))
	}
	switch {
	case err == nil:
		s.entries = append(s.entries, e)
		return nil
	case errors.Is(err, fs.ErrExist):
		return s.refuse(e, errors.New("this disk takes it for another name in the share, such as one that differs in case"))
	case isAny(err, badName):
		return s.refuse(e, fmt.Errorf("this disk does not allow the name (%w)", cause(err)))
	case e.Kind == Link && isAny(err, noLinks):
		return s.refuse(e, errors.New("symbolic links cannot be made here"))
	}
	return unwritable(s.shown(e.Path), err)
}

// refuse reports an entry that is left out. It returns an error if the share
// cannot go on without it.
func (s *Stage) refuse(e Entry, why error) error {
	err := fmt.Errorf("cannot write %q: %w", s.shown(e.Path), why)
	if s.Refused == nil || e.Path == Top {
		return err
	}
	s.Refused(err)
	return nil
}

// Write implements Sink.
func (s *Stage) Write(p []byte) (int, error) {
	if int64(len(p)) > s.file.left {
		return 0, fmt.Errorf("%q has more content than its entry states", s.file.entry.Path)
	}
	if err := s.file.write(p); err != nil {
		return 0, unwritable(s.shown(s.file.entry.Path), err)
	}
	return len(p), nil
}

// Record takes the place of Begin and Write for a lone file whose size is not
// known until fill has written it.
func (s *Stage) Record(fill func(io.Writer) error) error {
	if err := s.Begin(Entry{Entry: store.Entry{Path: Top, Size: math.MaxInt64}}); err != nil {
		return err
	}
	if err := fill(s); err != nil {
		return err
	}
	s.entries[0].Size -= s.file.left
	s.file.left = 0
	return nil
}

// endFile closes the current file, which must have had all of its content.
func (s *Stage) endFile() error {
	if s.file.left > 0 {
		return fmt.Errorf("%q has less content than its entry states", s.file.entry.Path)
	}
	if err := s.file.close(); err != nil {
		return unwritable(s.shown(s.file.entry.Path), err)
	}
	return nil
}
