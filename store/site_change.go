package store

// The methods in this file change sites on disk and then in memory. The caller
// holds Store.recording.

// install records a site, in the stead of any that its share had.
func (s *Store) install(st *site) error {
	if old := s.homeOf(st.id); old != nil && old.landing != st.landing {
		// This comes first, since only the old record says where the landing is.
		s.removeLanding(old)
	}
	if err := s.writeSite(st, st.phase, st.findings); err != nil {
		return err
	}
	return s.write(func() error {
		s.attach(st)
		return nil
	})
}

// uninstall removes a share's home, durably, and touches no file of the user's. It
// flushes even if there is none, since an earlier call may have failed at that step.
func (s *Store) uninstall(id ID) error {
	if st := s.homeOf(id); st != nil {
		s.removeLanding(st)
		if err := removeFile(s.fs, homePath(id)); err != nil {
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
	if _, err := s.fs.Size(homePath(id)); err != nil || s.homeOf(id) != nil {
		return nil
	}
	if err := removeFile(s.fs, homePath(id)); err != nil {
		return explain(err)
	}
	return explain(s.fs.Flush(nil, []string{sharesDir}))
}

// recordCopy adds or relabels a share whose pieces are all stored, and so needs no home.
func (s *Store) recordCopy(id ID, label Label) error {
	if err := s.wish(id, label); err != nil {
		return err
	}
	return s.uninstall(id)
}

// recordHome adds or relabels a share whose pieces are all in its home.
func (s *Store) recordHome(home *site, label Label) error {
	// The home comes first, so that no crash leaves the share without its content.
	if err := s.install(home); err != nil {
		return err
	}
	err := s.wish(home.id, label)
	if _, unknown := s.Info(home.id); unknown != nil {
		_ = s.forgetSite(home) // The next Open removes a record that has no share.
	}
	return err
}
