package store

import (
	"maps"
	"slices"
)

// The methods in this file keep every share in step as sites come, go and change.
// Only the writer, who holds Store.writing, may call them.

// attach enters a site in memory, in the stead of any that its share had.
func (s *Store) attach(st *site) {
	old := s.homeOf(st.id)
	s.setHome(st.id, st)
	s.gain(st, st.present, s.incompleteShares())
	if old != nil {
		s.lose(old, old.present.without(st.present))
	}
}

// detach takes a site out of memory.
func (s *Store) detach(st *site) {
	s.setHome(st.id, nil)
	s.lose(st, st.present)
}

// setHome gives a share a home, or none if st is nil.
func (s *Store) setHome(id ID, st *site) {
	sites := slices.DeleteFunc(slices.Clone(s.sites), func(other *site) bool { return other.id == id })
	if st != nil {
		sites = append(sites, st)
	}
	s.update(func() { s.sites = sites })
	if sh := s.shares[id]; sh != nil {
		s.update(func() { sh.home = st })
		s.announce(sh)
	}
}

// revise gives a site new findings.
func (s *Store) revise(st *site, f findings) {
	if !slices.Contains(s.sites, st) {
		return
	}
	old := st.findings
	s.update(func() { st.findings = f })
	s.gain(st, f.present.without(old.present), s.incompleteShares())
	s.lose(st, old.present.without(f.present))
	if sh := s.shares[st.id]; sh != nil && errorText(old.fault) != errorText(f.fault) {
		s.announce(sh)
	}
}

func errorText(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}

// incompleteShares returns the shares that know of content which they lack.
func (s *Store) incompleteShares() (shares []*share) {
	for _, sh := range s.shares {
		if sh.layout != nil && !sh.complete() {
			shares = append(shares, sh)
		}
	}
	return shares
}

// gain credits shares with those of a site's pieces that have these numbers.
func (s *Store) gain(st *site, numbers bitset, shares []*share) {
	eachNamed(st, numbers, shares, func(sh *share, n namedPiece) {
		s.markAndAnnounce(sh, n, true)
	})
}

// lose takes those of a site's pieces that have these numbers from every share,
// unless they are to be had elsewhere.
func (s *Store) lose(st *site, numbers bitset) {
	eachNamed(st, numbers, slices.Collect(maps.Values(s.shares)), func(sh *share, n namedPiece) {
		if !s.available(n.ref) {
			s.markAndAnnounce(sh, n, false)
		}
	})
}

func (s *Store) markAndAnnounce(sh *share, n namedPiece, held bool) {
	var changed bool
	s.update(func() { changed = sh.markContent(n.number, n.length, held) })
	if changed {
		s.announce(sh)
	}
}

// A namedPiece is a piece of a site that a share names, with its number in the share.
type namedPiece struct {
	ref
	number int
}

// eachNamed calls f for each of a site's pieces that has one of the numbers, with
// each of the shares that names it. It passes over what a damaged manifest hides,
// since the next read of the share finds that damage.
func eachNamed(st *site, numbers bitset, shares []*share, f func(*share, namedPiece)) {
	if st.layout == nil || len(shares) == 0 {
		return
	}
	for inSite := range numbers.all() {
		r, err := st.layout.ref(inSite)
		if err != nil {
			continue
		}
		for _, sh := range shares {
			if sh.layout == nil {
				continue
			}
			if inShare, err := sh.layout.index.find(r); err == nil && inShare >= 0 {
				f(sh, namedPiece{r, inShare})
			}
		}
	}
}
