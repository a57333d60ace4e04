package store

import (
	"slices"
	"sync"
)

// A site is the user's file or folder in which a share lives, and so the share's home.
// The share's manifest describes the files, and the pieces are numbered as in its table.
type site struct {
	id    ID
	place Place
	// landing is the name of the folder beside the place into which the share is
	// received. It is empty once the site has settled.
	landing string
	// layout and atlas are nil for a site that waits for its manifest to be mended.
	layout *layout
	atlas  atlas

	// surveying allows one survey of the site at a time. It guards tried, which
	// has the modification time at which each faulty file was last read through,
	// by the number of its first piece.
	surveying sync.Mutex
	tried     map[int]int64
	// filling is shared by those who write in the landing. It is taken before Store.writing.
	filling sync.RWMutex

	// The rest changes as the shares do, under both Store.writing and Store.mu.
	phase phase
	findings
}

// A phase says whether the store may write in a site's landing.
type phase uint8

const (
	// readOnly means that there is no landing, or that its files have been handed over.
	readOnly phase = iota
	// suspended means that the landing has to be read through before it takes more.
	suspended
	// receiving means that the share's pieces go to the landing.
	receiving
)

// findings are what is known of a site's files.
type findings struct {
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

func newFindings(l *layout) findings {
	return findings{checked: newBitset(l.pieces), present: newBitset(l.pieces)}
}

func (f findings) clone() findings {
	f.checked = slices.Clone(f.checked)
	f.present = slices.Clone(f.present)
	return f
}

// found notes that a piece is right.
func (f findings) found(number int) {
	f.checked.set(number, true)
	f.present.set(number, true)
}

// newSite returns a site of which nothing has been checked.
func newSite(id ID, place Place, l *layout) (*site, error) {
	a, err := newAtlas(l.manifest)
	if err != nil {
		return nil, err
	}
	return &site{id: id, place: place, layout: l, atlas: a, findings: newFindings(l)}, nil
}

// files returns a way to the site's files, which the caller must close.
func (st *site) files() userFiles {
	u := userFiles{place: st.place}
	if st.landing != "" {
		u.landing = st.landingPath()
	}
	return u
}

// findingsOf returns a copy of what is known of a site now.
func (s *Store) findingsOf(st *site) findings {
	s.mu.Lock()
	defer s.mu.Unlock()
	return st.clone()
}

func (s *Store) phaseOf(st *site) phase {
	s.mu.Lock()
	defer s.mu.Unlock()
	return st.phase
}

// allSites returns the store's sites. The list is replaced and never changed, so
// the caller may keep it.
func (s *Store) allSites() []*site {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.sites
}

// homeOf returns the site in which a share lives, or nil.
func (s *Store) homeOf(id ID) *site {
	for _, st := range s.allSites() {
		if st.id == id {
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
	if err != nil || number < 0 || !s.isPresent(st, number) {
		return -1
	}
	return number
}

func (s *Store) isPresent(st *site, number int) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return st.present.has(number)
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
