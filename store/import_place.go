package store

import "cmp"

// ImportFrom is Import for content that the caller reads from the files at a place.
// The share is a full copy all the same. Where the store may open those files and
// the disk can clone them, the copy takes no room until they change. The place may be zero.
func (s *Store) ImportFrom(from Place) *Importer { return s.importAt(from, false) }

// ImportInPlace is Import for content that stays in the files at a place. The
// store keeps only the manifest.
//
// The content given to Add proves that the caller can read it. Add fails with a
// [*PlaceError] unless the store can open the file and finds exactly that in it.
func (s *Store) ImportInPlace(at Place) *Importer { return s.importAt(at, true) }

func (s *Store) importAt(at Place, inPlace bool) *Importer {
	im := s.Import()
	if err := at.check(); err == nil {
		im.source = &source{files: userFiles{place: at}, inPlace: inPlace}
	} else if inPlace {
		im.err = cmp.Or(im.err, err)
	}
	return im
}

func (im *Importer) inPlace() bool { return im.source != nil && im.source.inPlace }

// home returns the files of a sealed import as a site, with all its pieces present.
func (im *Importer) home(id ID) (*site, error) {
	l, err := im.intake.store.storedLayout(id)
	if err != nil {
		return nil, err
	}
	st, err := newSite(id, im.source.files.place, l)
	if err != nil {
		return nil, err
	}
	st.newest = im.source.newest
	for number := range l.pieces {
		st.found(number)
	}
	return st, nil
}

// storedLayout returns the layout of a manifest that is in the store, whether or
// not it is a share's.
func (s *Store) storedLayout(id ID) (*layout, error) {
	if l, err := s.layoutOf(id); err == nil {
		return l, nil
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

// record makes a sealed and synced import a share, which lives in the store or in
// place. It reports whether the share was in the store before.
func (im *Importer) record(id ID, label Label) (existed bool, err error) {
	s := im.intake.store
	var home *site
	if im.inPlace() {
		home, err = im.home(id)
		if err != nil {
			return false, err
		}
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
