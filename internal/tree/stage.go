package tree

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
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
// It writes only what the disk lacks. Runs of zeros become holes, and content is
// compared as it comes with what has its name already, which stays if it is equal.
//
// After an error, only Close is of use.
type Stage struct {
	StageOptions
	name    string
	dest    *os.Root
	scratch *scratch
	// cursor moves through the scratch folder, and oldCursor through what has the
	// share's name already.
	cursor    cursor
	oldCursor cursor

	// entries are those accepted so far, parents first.
	entries []item
	// links are made last, since Windows must see what they lead to.
	links []Entry
	// folders has every folder so far.
	folders map[string]*folder
	file    incoming
	room    forecast
	// widestMode has the permissions that the user's umask allows, once they are known.
	widestMode fs.FileMode
	// buf holds what is read from the disk to be compared.
	buf []byte
}

// An item is an entry that the stage has accepted.
type item struct {
	Entry
	origin origin
	// compared is the time, in Unix nanoseconds, that a kept or linked file had
	// when it was found to be equal.
	compared int64
}

// An origin says where an entry is to be had when the stage is committed.
type origin uint8

const (
	// written means that it was made in the scratch folder.
	written origin = iota
	// kept means that it is under its final name already.
	kept
	// linked means that the scratch folder has a hard link to the file under its final name.
	linked
)

// A folder is what a stage knows of one of the share's folders. If it is neither
// staged nor old it was refused, and all that is in it is left out.
type folder struct {
	// staged says that the scratch folder has it.
	staged bool
	// old says that a real folder has its final name.
	old bool
	// names has the names so far in an old folder, each under its folded form.
	names map[string]string
}

func (f *folder) refused() bool { return !f.staged && !f.old }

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
	s := &Stage{StageOptions: opts, name: name, dest: dest, folders: map[string]*folder{}, buf: make([]byte, bufferSize)}
	s.cursor.root = dest
	s.oldCursor.root = dest
	s.scratch, err = newScratch(dest, name)
	if err != nil {
		_ = dest.Close()
		return nil, unwritable(dir, err)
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
	s.oldCursor.close()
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
	// Until add succeeds, the content is discarded and a folder counts as refused.
	s.file = incoming{entry: e, left: e.Size}
	if e.Received != "" {
		s.file.left = 0
	}
	if e.Kind == Folder {
		s.folders[e.Path] = new(folder)
	}
	if e.Path == Top {
		if err := s.Foresee(e); err != nil {
			return err
		}
		return s.add(e)
	}
	parent, name := split(e.Path)
	if s.folders[parent].refused() {
		return nil // The entry is left out with its folder.
	}
	if err := checkLocal(name); err != nil {
		return s.refuse(e, err)
	}
	if e.Kind == Link {
		s.links = append(s.links, e)
		return nil
	}
	return s.add(e)
}

// fits reports whether e may come next. Asking that its parent be an earlier
// folder is what rules out "..", absolute paths and paths through links.
func (s *Stage) fits(e Entry) bool {
	if e.Kind > Link || e.Size < 0 || (e.Kind != File && (e.Size != 0 || e.Received != "")) {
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
	parent, name, err := s.seekStaged(e.Path)
	if err != nil {
		return unwritable(s.shown(e.Path), err)
	}
	switch e.Kind {
	case File:
		if e.Received != "" {
			err = s.takeReceived(e)
		} else {
			err = s.file.out.create(parent, name, e)
		}
	case Folder:
		err = parent.Mkdir(name, 0o777)
		s.folders[e.Path].staged = err == nil
	case Link:
		// A link may climb out of its parent, though not out of the destination.
		err = s.dest.Symlink(filepath.FromSlash(e.Target), s.staged(e.Path))
	}
	switch {
	case err == nil:
		s.entries = append(s.entries, item{Entry: e})
		return nil
	case errors.Is(err, fs.ErrExist):
		return s.refuse(e, errClash)
	case isAny(err, badName):
		return s.refuse(e, fmt.Errorf("this disk does not allow the name (%w)", cause(err)))
	case e.Kind == Link && isAny(err, noLinks):
		return s.refuse(e, errors.New("symbolic links cannot be made here"))
	}
	return unwritable(s.shown(e.Path), err)
}

// seekStaged returns the staged folder that is to hold path, and the name within it.
func (s *Stage) seekStaged(path string) (parent *os.Root, name string, err error) {
	if path != Top {
		folder, _ := split(path)
		if err := s.stageFolder(folder); err != nil {
			return nil, "", err
		}
	}
	return s.cursor.seek(s.staged(path))
}

// stageFolder makes a kept folder in the scratch folder too, once something in it is new.
func (s *Stage) stageFolder(path string) error {
	if s.folders[path].staged {
		return nil
	}
	parent, name, err := s.seekStaged(path)
	if err != nil {
		return err
	}
	err = parent.Mkdir(name, 0o777)
	s.folders[path].staged = err == nil
	return err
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
