package store

import (
	"context"
	"errors"
)

// loadSites reads the records of sites among the names in sharesDir, and removes
// those that are damaged or have outlived their shares. It reads no content.
func (s *Store) loadSites(names []string) error {
	var sites []*site
	for _, name := range names {
		id, ok := parseHomeName(name)
		if !ok {
			continue
		}
		st, err := readSite(s.fs, id)
		if err == nil && s.shares[id] == nil {
			s.removeLanding(st)
		}
		if errors.Is(err, errBadRecord) || s.shares[id] == nil {
			_ = s.fs.Remove(homePath(id)) // Even if the file stays, it is never used.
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
	// Each site serves its own share first. That leaves few shares that lack anything,
	// and only they have to be compared with every site.
	for _, st := range sites {
		owner := s.shares[st.id]
		owner.home = st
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
	l, err := s.layoutOf(st.id)
	var woken *site
	if err == nil {
		woken, err = newSite(st.id, st.place, l)
	}
	if errors.Is(err, ErrNotHeld) || errors.Is(err, ErrInvalid) || errors.As(err, new(rotError)) {
		return st, nil
	}
	if err != nil {
		return nil, err
	}
	woken.landing = st.landing
	woken.phase = st.phase
	if woken.phase == suspended {
		return woken, nil
	}
	woken.newest = st.newest
	copy(woken.checked, st.checked)
	woken.findings, err = s.survey(context.Background(), woken, readNothing)
	return woken, err
}

// awakeHome returns a share's home, or nil if it has none. It gives the home its layout
// if the manifest has been mended.
func (s *Store) awakeHome(id ID) (*site, error) {
	s.recording.Lock()
	defer s.recording.Unlock()
	st := s.homeOf(id)
	if st == nil || st.layout != nil {
		return st, nil
	}
	woken, err := s.wake(st)
	if err != nil || woken == st {
		return st, err
	}
	return woken, s.install(woken)
}
