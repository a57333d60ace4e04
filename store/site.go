package store

import (
	"slices"
	"sync"
)

// A site is a user's file or folder in which the store can read pieces. A manifest
// describes the files, and the pieces are numbered as in its table.
//
// A share has at most one site that is its home: the place where it lives. Its
// other sites are loans: files of other content that have some of its pieces.
type site struct {
	siteKey
	place Place
	// layout and atlas are those of the manifest that describes the files. They are
	// nil for a site that waits for its manifest to be mended.
	layout *layout
	atlas  atlas

	// surveying allows one survey of the site at a time. It guards tried, which
	// has the modification time at which each faulty file was last read through,
	// by the number of its first piece.
	surveying sync.Mutex
	tried     map[int]int64

	// findings changes as the shares do, under both Store.writing and Store.mu.
	findings
}

// A siteKey tells a site from all others.
type siteKey struct {
	// owner is the share that keeps the site in the store.
	owner ID
	// root is the ID of the content of the files. For a home it is the owner's.
	root   ID
	isLoan bool
}

func homeKey(id ID) siteKey       { return siteKey{owner: id, root: id} }
func loanKey(id, root ID) siteKey { return siteKey{owner: id, root: root, isLoan: true} }

// findings are what is known of a site's files.
type findings struct {
	// written is how many bytes of the content, in the order of the entries, are in
	// the files. It is less than the whole while the files are being written.
	written int64
	// checked says which pieces were right when they were last read, and newest is
	// the latest modification time that any file had then.
	checked bitset
	newest  int64

	// present says which pieces count: those that are checked, and whose file is
	// there. Unlike the fields above, it and fault are not recorded on disk.
	present bitset
	// fault is a *PlaceError for the first file that is not as it should be, or nil.
	fault error
}

func (f findings) clone() findings {
	f.checked = slices.Clone(f.checked)
	f.present = slices.Clone(f.present)
	return f
}

// newSite returns a site of which nothing has been checked.
func newSite(key siteKey, place Place, l *layout) (*site, error) {
	a, err := newAtlas(l.manifest)
	if err != nil {
		return nil, err
	}
	st := &site{siteKey: key, place: place, layout: l, atlas: a}
	st.checked = newBitset(l.pieces)
	st.present = newBitset(l.pieces)
	return st, nil
}

// derive returns a site with the same content as st, and the findings f.
func (st *site) derive(key siteKey, place Place, f findings) *site {
	return &site{siteKey: key, place: place, layout: st.layout, atlas: st.atlas, findings: f}
}

// findingsOf returns a copy of what is known of a site now.
func (s *Store) findingsOf(st *site) findings {
	s.mu.Lock()
	defer s.mu.Unlock()
	return st.clone()
}

// allSites returns the store's sites. The list is replaced and never changed, so
// the caller may keep it.
func (s *Store) allSites() []*site {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.sites
}

// sitesOf returns a share's home and its loans.
func (s *Store) sitesOf(id ID) (sites []*site) {
	for _, st := range s.allSites() {
		if st.owner == id {
			sites = append(sites, st)
		}
	}
	return sites
}

// siteAt returns the site with a key, or nil.
func (s *Store) siteAt(key siteKey) *site {
	for _, st := range s.allSites() {
		if st.siteKey == key {
			return st
		}
	}
	return nil
}

// numberIn returns a piece's number in a site, or -1 if it is not present there.
// A site whose manifest cannot be read has nothing to offer.
func (s *Store) numberIn(st *site, r ref) int {
	if st == nil || st.layout == nil {
		return -1
	}
	number, err := st.layout.index.find(r)
	if err != nil || number < 0 {
		return -1
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if !st.present.has(number) {
		return -1
	}
	return number
}

// findSite returns a site in which a piece is present and its number there, or nil.
func (s *Store) findSite(r ref) (*site, int) {
	for _, st := range s.allSites() {
		if number := s.numberIn(st, r); number >= 0 {
			return st, number
		}
	}
	return nil, -1
}

// inSite reports whether a piece is present in any site.
func (s *Store) inSite(r ref) bool {
	st, _ := s.findSite(r)
	return st != nil
}

// available reports whether a piece of content is stored or is present in a site.
func (s *Store) available(r ref) bool { return s.pieces.holds(r) || s.inSite(r) }
