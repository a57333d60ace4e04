package store

import (
	"fmt"
	"slices"
)

// The methods in this file change sites on disk and then in memory. The caller
// holds Store.recording.

// install records a site, in the stead of any with the same key.
func (s *Store) install(st *site) error {
	if st.isLoan && s.siteAt(st.siteKey) == nil && len(s.loansOf(st.owner)) >= maxLoans {
		return fmt.Errorf("the share borrows from %d places, which is its limit: let it fetch the rest", maxLoans)
	}
	if err := s.writeSite(st, st.findings); err != nil {
		return err
	}
	return s.write(func() error {
		s.attach(st)
		return nil
	})
}

func (s *Store) loansOf(id ID) []*site {
	return slices.DeleteFunc(s.sitesOf(id), func(st *site) bool { return !st.isLoan })
}

// uninstall removes sites, durably. It never touches their files. It flushes even
// if there are none, since an earlier call may have failed at that last step.
func (s *Store) uninstall(sites []*site) error {
	for _, st := range sites {
		if err := removeFile(s.fs, st.path()); err != nil {
			return explain(err)
		}
		// Nothing may rely on the site from now on, even if the flush fails.
		if err := s.forgetSite(st); err != nil {
			return err
		}
	}
	return explain(s.fs.Flush(nil, []string{sharesDir}))
}

func (s *Store) forgetSite(st *site) error {
	return s.write(func() error {
		s.detach(st)
		return nil
	})
}

// removeStaleHome removes the record of a home that a failed write left behind.
// The next Open would take it for the share's, and free the share's copy.
func (s *Store) removeStaleHome(id ID) error {
	key := homeKey(id)
	if _, err := s.fs.Size(key.path()); err != nil || s.siteAt(key) != nil {
		return nil
	}
	if err := removeFile(s.fs, key.path()); err != nil {
		return explain(err)
	}
	return explain(s.fs.Flush(nil, []string{sharesDir}))
}

// bequeath lets other shares keep the pieces that they have in the sites of a
// share which is about to go. Where the loan cannot be recorded, as on a full
// disk, they lose the pieces and fetch them again.
func (s *Store) bequeath(id ID) error {
	var loans []*site
	err := s.write(func() error {
		for _, st := range s.sitesOf(id) {
			loans = append(loans, s.bequests(st)...)
		}
		return nil
	})
	for _, loan := range loans {
		_ = s.install(loan)
	}
	return err
}

// recordCopy adds or relabels a share whose pieces are all stored, and so needs no site.
func (s *Store) recordCopy(id ID, label Label) error {
	if err := s.wish(id, label); err != nil {
		return err
	}
	return s.uninstall(s.sitesOf(id))
}

// recordHome adds or relabels a share whose pieces are all in its home.
func (s *Store) recordHome(home *site, label Label) error {
	// The home comes first, so that no crash leaves the share without its content.
	if err := s.install(home); err != nil {
		return err
	}
	if err := s.wish(home.owner, label); err != nil {
		if _, unknown := s.Info(home.owner); unknown != nil {
			_ = s.forgetSite(home) // The next Open removes a record that has no owner.
		}
		return err
	}
	return s.uninstall(s.loansOf(home.owner))
}
