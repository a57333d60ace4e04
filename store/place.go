package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"strings"
)

// A Place is a user's file or folder. The store never changes what is there.
type Place struct {
	// Path is absolute, and passes through no symbolic link.
	Path string
	// User is the decimal ID of the user on whose behalf the store reads. A file
	// is read only if it, and every folder above it, belongs to that user or is open
	// to everyone. Root and the process's own user may read all that the process
	// can, and an empty User only what everyone can. Windows ignores it.
	User string
}

func (p Place) check() error {
	if !filepath.IsAbs(p.Path) || filepath.Clean(p.Path) != p.Path || strings.Contains(p.Path, "\x00") {
		return fmt.Errorf("%.200q is not a clean absolute path: resolve it first", p.Path)
	}
	if len(p.Path) > maxPath || len(p.User) > maxName {
		return fmt.Errorf("a place's path may have %d bytes and its user %d", maxPath, maxName)
	}
	return nil
}

// pathOf returns where an entry is, by its path in the share.
func (p Place) pathOf(entry string) string { return filepath.Join(p.Path, filepath.FromSlash(entry)) }

// fault returns a *PlaceError about an entry.
func (p Place) fault(entry string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return &PlaceError{Path: p.pathOf(entry), Err: err}
}

// A PlaceError says which of a user's files cannot be served, and why.
type PlaceError struct {
	// Path is the file's absolute path.
	Path string
	// Err matches ErrChanged, fs.ErrNotExist or fs.ErrPermission, or else describes
	// another fault.
	Err error
}

func (e *PlaceError) Error() string {
	return fmt.Sprintf("cannot serve %q in place: %v", e.Path, e.Err)
}

func (e *PlaceError) Unwrap() error { return e.Err }

// Place makes a share live in the files to which the caller has written and synced it, and
// frees the store's own copy. It compares the files with the share first, unless they have
// been handed over for that place. If one differs or may not be read, it fails with a
// [*PlaceError], and the share stays where it was.
//
// The share's manifest must be held, but its content need not be.
func (s *Store) Place(ctx context.Context, id ID, at Place) error {
	if err := at.check(); err != nil {
		return err
	}
	l, err := s.layoutOf(id)
	if err != nil {
		return err
	}
	home, err := newSite(id, at, l)
	if err != nil {
		return s.failedRead(id, err)
	}
	if old := s.homeOf(id); old != nil && old.place == at && old.layout != nil && s.phaseOf(old) == readOnly {
		home.findings = s.findingsOf(old)
		if old.landing != "" {
			home.newest = math.MaxInt64 // The caller has given the files their times since.
		}
	}
	home.findings, err = s.survey(ctx, home, readAll)
	if err != nil {
		return s.failedRead(id, err)
	}
	if home.fault != nil {
		return home.fault
	}
	if err := s.adopt(home); err != nil {
		return err
	}
	return s.collect()
}

// adopt makes a site the home of a share that is in the store.
func (s *Store) adopt(home *site) error {
	// The record must not reach the disk before the manifest that it relies on.
	if err := s.Sync(); err != nil {
		return err
	}
	s.recording.Lock()
	defer s.recording.Unlock()
	if _, err := s.Info(home.id); err != nil {
		return err
	}
	return s.install(home)
}
