package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"
)

// A Place is a user's file or folder. The store only ever reads there.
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
	return fmt.Sprintf("cannot serve %q in place: %v; put that right, or share it again", e.Path, e.Err)
}

func (e *PlaceError) Unwrap() error { return e.Err }

// Place makes a share live in the files to which the caller has written it, and
// frees the store's own copy. It compares the files with the share first. If one
// differs it fails with a [*PlaceError], and the share stays where it was.
//
// Only the first written bytes of the content count, in the order of the entries.
// Pass Info.Size for the whole. A caller that is short of room repeats the call
// as it writes, and each call reads only what is new. A file must have its full
// size from the start, and the caller must have synced what it has written.
//
// The share's manifest must be held, but its content need not be.
func (s *Store) Place(ctx context.Context, id ID, at Place, written int64) error {
	if err := at.check(); err != nil {
		return err
	}
	l, err := s.layoutOf(id)
	if err != nil {
		return err
	}
	var home *site
	if old := s.siteAt(homeKey(id)); old != nil && old.place == at && old.layout != nil {
		home = old.derive(old.siteKey, at, s.findingsOf(old))
	} else {
		home, err = newSite(homeKey(id), at, l)
		if err != nil {
			return s.failedRead(id, err)
		}
	}
	home.findings, err = s.survey(ctx, home, min(max(written, home.written), l.size), readAll)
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
	if _, err := s.Info(home.owner); err != nil {
		return err
	}
	isWhole := home.written == home.layout.size
	if old := s.siteAt(home.siteKey); old != nil && old.place != home.place && !isWhole {
		// The rest of the content may be only at the old home.
		loan := old.derive(loanKey(old.owner, old.root), old.place, s.findingsOf(old))
		if err := s.install(loan); err != nil {
			return err
		}
	}
	if err := s.install(home); err != nil || !isWhole {
		return err
	}
	return s.uninstall(s.loansOf(home.owner))
}

// Move tells the store that the caller has renamed the file or folder in which a
// share lives. It reads only the files that have been modified since they were
// checked. Info.PlaceErr then names any that is not as it should be.
func (s *Store) Move(ctx context.Context, id ID, path string) error {
	if _, err := s.layoutOf(id); err != nil {
		return err
	}
	old := s.siteAt(homeKey(id))
	if old == nil || old.layout == nil {
		return errors.New("the share does not live in place: place it first")
	}
	at := Place{Path: path, User: old.place.User}
	if err := at.check(); err != nil {
		return err
	}
	home := old.derive(old.siteKey, at, s.findingsOf(old))
	f, err := s.survey(ctx, home, home.written, readAll)
	if err != nil {
		return s.failedRead(id, err)
	}
	home.findings = f
	return s.replaceSite(old, home)
}

// replaceSite installs a site in the stead of old, unless that has gone meanwhile.
func (s *Store) replaceSite(old, st *site) error {
	s.recording.Lock()
	defer s.recording.Unlock()
	if s.siteAt(old.siteKey) != old {
		return nil
	}
	return s.install(st)
}
