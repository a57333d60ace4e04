package store

import "errors"

// ImportFrom is Import for content that the caller reads from the files at a place.
// The share is a full copy all the same. Where the store may open those files and
// the disk can clone them, the copy takes no room until they change.
func (s *Store) ImportFrom(from Place) *Importer { return s.importAt(from, false) }

// ImportInPlace is Import for content that stays in the files at a place. The
// store keeps only the manifest.
//
// The content given to Add proves that the caller can read it. Add fails with a
// [*PlaceError] unless the store can open the file and finds exactly that in it.
func (s *Store) ImportInPlace(at Place) *Importer { return s.importAt(at, true) }

func (s *Store) importAt(at Place, inPlace bool) *Importer {
	im := s.Import()
	im.source = &source{files: userFiles{place: at}, inPlace: inPlace}
	if im.err == nil {
		im.err = at.check()
	}
	return im
}

func (im *Importer) inPlace() bool { return im.source != nil && im.source.inPlace }

// site returns the files of a sealed import as a site in which nothing is checked.
func (im *Importer) site(key siteKey) (*site, error) {
	l, err := im.intake.store.storedLayout(key.root)
	if err != nil {
		return nil, err
	}
	st, err := newSite(key, im.source.files.place, l)
	if err != nil {
		return nil, err
	}
	st.written = l.size
	st.newest = im.source.newest
	return st, nil
}

// record makes a sealed and synced import a share, which lives in the store or in
// place. It reports whether the share was in the store before.
func (im *Importer) record(id ID, label Label) (existed bool, err error) {
	s := im.intake.store
	var home *site
	if im.inPlace() {
		home, err = im.site(homeKey(id))
		if err != nil {
			return false, err
		}
		home.checked = fullBitset(home.layout.pieces)
		copy(home.present, home.checked)
	}
	s.recording.Lock()
	defer s.recording.Unlock()
	_, err = s.Info(id)
	existed = err == nil
	if home == nil {
		return existed, s.recordCopy(id, label)
	}
	return existed, s.recordHome(home, label)
}

// Lend ends an import in place without making a share. Another share, whose
// manifest is held, gains the pieces that it has in common with the files. This
// is what an [Absorber] does, except that nothing is copied. No other piece of
// the files is ever served.
//
// The loan lasts until the share is removed, imported, or wholly placed. A Lend
// that fails aborts the import.
func (im *Importer) Lend(to ID) error {
	defer im.Abort()
	if im.err == nil && !im.inPlace() {
		return errors.New("only an import in place can be lent: start it with ImportInPlace")
	}
	root, err := im.sealAndSync()
	if err != nil {
		return err
	}
	loan, err := im.site(loanKey(to, root))
	if err != nil {
		return err
	}
	s := im.intake.store
	l, err := s.layoutOf(to)
	if err != nil {
		return err
	}
	eachNamed(loan, fullBitset(loan.layout.pieces), []*share{{layout: l}}, func(_ *share, n namedPiece) {
		loan.present.set(n.inSite, true)
	})
	copy(loan.checked, loan.present)
	if !loan.present.any() {
		return nil
	}
	s.recording.Lock()
	defer s.recording.Unlock()
	if _, err := s.Info(to); err != nil {
		return err
	}
	if err := s.install(loan); err != nil {
		return err
	}
	im.finish()
	return nil
}
