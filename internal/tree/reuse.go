package tree

import (
	"io/fs"
	"os"
	"path/filepath"
)

// add accepts an entry, and makes what use it can of whatever has its final name.
// What cannot be examined is of no use, and Commit finds out whether it is in the way.
func (s *Stage) add(e Entry) error {
	if e.Path != Top {
		folder, name := split(e.Path)
		if !s.folders[folder].old {
			return s.create(e)
		}
		if s.clashes(s.folders[folder], name) {
			return s.refuse(e, errClash)
		}
	}
	parent, name, err := s.oldCursor.seek(s.final(e.Path))
	if err != nil {
		return s.create(e)
	}
	there, err := parent.Lstat(name)
	if err != nil {
		return s.create(e)
	}
	// A recording is always written, since nothing could supply it again. A file that
	// was received has been written already.
	if e.Kind == File && e.Size != unknownSize && e.Received == "" && there.Mode().IsRegular() {
		return s.beginComparing(e, openOriginal(parent, name))
	}
	sameFolder := e.Kind == Folder && there.IsDir()
	sameLink := e.Kind == Link && leadsTo(parent, name, e.Target)
	if sameFolder {
		s.folders[e.Path].old = true
	}
	// A swap needs the whole tree in the scratch folder.
	if s.Existing == Swap || (!sameFolder && !sameLink) {
		return s.create(e)
	}
	s.entries = append(s.entries, item{Entry: e, origin: kept})
	return nil
}

// leadsTo reports whether name is a symbolic link with that target.
func leadsTo(parent *os.Root, name, target string) bool {
	found, err := parent.Readlink(name)
	return err == nil && filepath.ToSlash(found) == target
}

// beginComparing puts off writing the file e for as long as it may equal old,
// which is nil if it cannot be read.
func (s *Stage) beginComparing(e Entry, old *original) error {
	if old == nil {
		return s.create(e)
	}
	s.file.old = old
	if old.info.Size() != e.Size {
		return s.diverge()
	}
	return nil
}

// reuseFile has the original stand for the current file, all of which it has matched.
func (s *Stage) reuseFile() error {
	f := &s.file
	reused := item{Entry: f.entry, origin: kept, compared: f.old.info.ModTime().UnixNano()}
	if s.Existing == Swap {
		// Hard links share one mode, and the old version must keep its own until
		// the swap. Such a file is copied, as is any on a disk without hard links.
		if isExecutable(f.old.info.Mode()) != f.entry.Executable {
			return s.diverge()
		}
		if hardLink(s.dest, s.final(f.entry.Path), s.staged(f.entry.Path)) != nil {
			return s.diverge()
		}
		reused.origin = linked
	}
	f.abandon()
	s.entries = append(s.entries, reused)
	return nil
}

// hardLink is a variable so that a test can stand in for a disk without hard links.
var hardLink = (*os.Root).Link

// isStill reports whether a kept or linked file is as it was when it was compared.
func (e item) isStill(there fs.FileInfo) bool {
	return alike(e.Entry, there) && there.ModTime().UnixNano() == e.compared
}
