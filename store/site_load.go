package store

import (
	"context"
	"errors"
	"slices"
)

// loadSites reads the records of sites among the names in sharesDir, and removes
// those that are damaged or have outlived their owners. It reads no content.
func (s *Store) loadSites(names []string) error {
	var sites []*site
	for _, name := range names {
		key, ok := parseSiteName(name)
		if !ok {
			continue
		}
		st, err := readSite(s.fs, key)
		if errors.Is(err, errBadRecord) || s.shares[key.owner] == nil {
			_ = s.fs.Remove(key.path()) // Even if the file stays, it is never used.
			continue
		}
		if err != nil {
			return err
		}
		st, err = s.wake(st)
		if err != nil {
			return err
		}
		sites = append(sites, st)
	}
	s.sites = sites
	// Each site serves its owner first. That leaves few shares that lack anything,
	// and only they have to be compared with every site.
	for _, st := range sites {
		owner := s.shares[st.owner]
		if !st.isLoan {
			owner.home = st
		}
		s.gain(st, st.present, []*share{owner})
	}
	incomplete := s.incompleteShares()
	for _, st := range sites {
		s.gain(st, st.present, incomplete)
	}
	return nil
}

// wake returns a site that was read from its record with its layout, and with the
// pieces that are present by the look of their files. If the manifest is not to
// be had, it returns the site as it is.
func (s *Store) wake(st *site) (*site, error) {
	l, err := s.storedLayout(st.root)
	var woken *site
	if err == nil {
		woken, err = newSite(st.siteKey, st.place, l)
	}
	if errors.Is(err, ErrNotHeld) || errors.Is(err, ErrInvalid) || errors.As(err, new(rotError)) {
		return st, nil
	}
	if err != nil {
		return nil, err
	}
	woken.written = st.written
	woken.newest = st.newest
	copy(woken.checked, st.checked)
	woken.findings, err = s.survey(context.Background(), woken, woken.written, readNothing)
	return woken, err
}

// storedLayout returns the layout of a manifest that is in the store, whether or
// not it is a share's.
func (s *Store) storedLayout(id ID) (*layout, error) {
	if l, err := s.layoutOf(id); err == nil {
		return l, nil
	}
	sites := s.allSites()
	if i := slices.IndexFunc(sites, func(st *site) bool { return st.root == id && st.layout != nil }); i >= 0 {
		return sites[i].layout, nil
	}
	s.pieces.mu.RLock()
	r, ok := s.pieces.lookup(digest(id))
	s.pieces.mu.RUnlock()
	if !ok {
		return nil, ErrNotHeld
	}
	b, err := s.pages.get(r)
	if err != nil {
		return nil, err
	}
	root, err := parseRoot(b)
	if err != nil {
		return nil, err
	}
	return newLayout(manifest{root, s.pages.get})
}
