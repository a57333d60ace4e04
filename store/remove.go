package store

import (
	"encoding/binary"
	"slices"
)

// Remove drops a share or a wish, and frees the pieces that no other share or
// import names. It leaves alone the share that the label's Times points to,
// and every file of a user's. Other shares get a copy of the pieces that they have there.
//
// While any share's [Info.LostManifest] is set, the freeing waits. It follows
// with the first Sync after that share is mended, or with its removal.
func (s *Store) Remove(id ID) error {
	s.bequeath(id)
	if err := s.forget(id); err != nil {
		return err
	}
	return s.collect()
}

// forget removes a share's record durably, so that no power loss brings the
// share back without its pieces.
func (s *Store) forget(id ID) error {
	s.recording.Lock()
	defer s.recording.Unlock()
	if _, err := s.Info(id); err != nil {
		return err
	}
	if err := removeFile(s.fs, recordPath(id)); err != nil {
		return explain(err)
	}
	if err := s.fs.Flush(nil, []string{sharesDir}); err != nil {
		return explain(err)
	}
	home := s.homeOf(id)
	if home != nil {
		s.removeLanding(home)
	}
	return s.write(func() error {
		_ = removeFile(s.fs, listedPath(id)) // If this fails, the next Open removes it.
		s.update(func() {
			delete(s.shares, id)
			delete(s.changes, id)
		})
		if home != nil {
			_ = removeFile(s.fs, homePath(id)) // If this fails, the next Open removes it.
			s.detach(home)
		}
		return nil
	})
}

// collect frees every piece that nothing names. Marking afresh each time costs
// a pass over the manifests, but leaves no counts for a crash to falsify.
func (s *Store) collect() error {
	if err := s.write(s.sweep); err != nil {
		return err
	}
	return s.Sync()
}

// sweep is the writer's part of collect. With a manifest lost or unread, any
// piece might be wanted, so it is put off.
func (s *Store) sweep() error {
	s.sweepPending = true
	for _, sh := range s.shares {
		if sh.lostManifest() {
			return nil
		}
	}
	wanted, err := s.markWanted()
	if err != nil {
		return s.dropIfRotten(err)
	}
	s.sweepPending = false
	return s.pieces.sweep(wanted)
}

// marks is a sorted set of the starts of hashes, which take a quarter of the
// memory of whole ones. A false match only keeps a piece for longer.
type marks []uint64

func markOf(hash digest) uint64 { return binary.BigEndian.Uint64(hash[:]) }

func (m marks) has(hash digest) bool {
	_, ok := slices.BinarySearch(m, markOf(hash))
	return ok
}

// addTable appends the marks of a table's first count pieces, unsorted.
func (m *marks) addTable(t table, count int) error {
	*m = slices.Grow(*m, count)
	for i := range count {
		r, err := t.ref(i)
		if err != nil {
			return err
		}
		*m = append(*m, markOf(r.hash))
	}
	return nil
}

// addShare appends the marks of every piece that a share is known to name, except
// the content that it has at home.
func (m *marks) addShare(sh *share) error {
	m.addRoot(sh.id, sh.root)
	if sh.layout == nil {
		return nil
	}
	if sh.home == nil {
		return m.addTable(sh.layout, sh.layout.pieces)
	}
	for i := range sh.layout.pieces {
		if sh.isAtHome(i) {
			continue
		}
		r, err := sh.layout.ref(i)
		if err != nil {
			return err
		}
		*m = append(*m, markOf(r.hash))
	}
	return nil
}

// addRoot appends the marks of a root and, unless r is nil, of its manifest.
func (m *marks) addRoot(id ID, r *root) {
	*m = append(*m, markOf(digest(id)))
	if r == nil {
		return
	}
	for _, meta := range r.meta {
		*m = append(*m, markOf(meta.hash))
	}
}

// markWanted returns the pieces that a share, a site or a running import needs.
func (s *Store) markWanted() (marks, error) {
	var m marks
	for _, sh := range s.shares {
		if err := m.addShare(sh); err != nil {
			return nil, err
		}
	}
	for _, st := range s.sites {
		if st.layout != nil {
			m.addRoot(st.id, st.layout.root)
		}
	}
	for im := range s.imports {
		if err := m.addTable(im.table, im.table.len()/refSize); err != nil {
			return nil, err
		}
	}
	slices.Sort(m)
	return m, nil
}

// sweep removes the pieces that are not wanted.
func (p *pieces) sweep(wanted marks) error {
	err := p.eachLoose(func(hash digest, _ string) error {
		if wanted.has(hash) {
			return nil
		}
		return p.remove(hash.String())
	})
	if err != nil {
		return err
	}
	if err := p.sweepSlabs(wanted); err != nil {
		return err
	}
	return p.sweepPacks(wanted)
}
