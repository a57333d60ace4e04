package store

import (
	"encoding/binary"
	"slices"
)

// Remove drops a share or a wish, and frees the pieces that no other share or
// import names. It leaves alone the share that the label's Times points to.
//
// While any share's [Info.LostManifest] is set, the freeing waits. It follows
// with the first Sync after that share is mended, or with its removal.
func (s *Store) Remove(id ID) error {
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
	if err := removeFile(s.fs, join(sharesDir, id.String())); err != nil {
		return explain(err)
	}
	if err := s.fs.Flush(nil, []string{sharesDir}); err != nil {
		return explain(err)
	}
	return s.write(func() error {
		_ = removeFile(s.fs, listedPath(id)) // or the next Open does
		s.update(func() {
			delete(s.shares, id)
			delete(s.changes, id)
		})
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
	s.putOff = true
	for _, sh := range s.shares {
		if sh.lostManifest() {
			return nil
		}
	}
	wanted, err := s.markWanted()
	if err != nil {
		return s.dropIfRotten(err)
	}
	s.putOff = false
	return s.pieces.sweep(wanted)
}

// marks is a sorted set of the starts of hashes. A false match only keeps a
// piece for longer.
type marks []uint64

func (m marks) has(hash digest) bool {
	_, ok := slices.BinarySearch(m, binary.BigEndian.Uint64(hash[:]))
	return ok
}

func (m *marks) addTable(t table, count int) error {
	*m = slices.Grow(*m, count)
	for i := range count {
		r, err := t.ref(i)
		if err != nil {
			return err
		}
		*m = append(*m, binary.BigEndian.Uint64(r.hash[:]))
	}
	return nil
}

func (s *Store) markWanted() (m marks, err error) {
	add := func(t table, count int) {
		if err == nil {
			err = m.addTable(t, count)
		}
	}
	for _, sh := range s.shares {
		add(metaTable{{hash: digest(sh.id)}}, 1)
		if sh.root != nil {
			add(metaTable(sh.root.meta), len(sh.root.meta))
		}
		if sh.layout != nil {
			add(sh.layout, sh.layout.pieces)
		}
	}
	for im := range s.imports {
		add(im.table, im.table.len()/refSize)
	}
	slices.Sort(m)
	return m, err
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
	return p.sweepPacks(wanted)
}
