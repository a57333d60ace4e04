package store

import "errors"

// These methods keep every share in step as pieces come and go. They are for
// the writer.

// keep stores verified pieces and credits every share that names them. Each
// share that gains is announced, except the one whose Put this is.
func (s *Store) keep(batch []piece, putter *share) error {
	s.syncSoon()
	if err := s.pieces.put(batch); err != nil {
		return err
	}
	for _, sh := range s.shares {
		if sh.complete() || sh.err != nil {
			continue
		}
		gained, err := s.credit(sh, batch)
		if gained && sh != putter {
			s.announce(sh)
		}
		if err := s.dropIfRotten(err); err != nil {
			return err
		}
	}
	return nil
}

func (s *Store) credit(sh *share, batch []piece) (gained bool, err error) {
	for _, pc := range batch {
		changed, err := s.mark(sh, pc.ref, true)
		if err != nil {
			return gained, err
		}
		gained = gained || changed || sh.root == nil && pc.hash == digest(sh.id)
	}
	if sh.root == nil && !gained {
		return false, nil
	}
	return gained, s.advance(sh)
}

// mark notes in one share that a piece has come or gone, and reports whether
// that is news to it.
func (s *Store) mark(sh *share, r ref, held bool) (changed bool, err error) {
	if sh.root == nil {
		return false, nil
	}
	if !held || sh.layout == nil {
		s.update(func() { changed = sh.markMeta(r, held) })
	}
	if sh.layout == nil {
		return changed, nil
	}
	number, err := sh.layout.index.find(r)
	if err != nil || number < 0 {
		return false, err
	}
	s.update(func() {
		if changed = sh.held.set(number, held); changed && held {
			sh.heldBytes += int64(r.length)
		} else if changed {
			sh.heldBytes -= int64(r.length)
		}
	})
	return changed, nil
}

// markMeta is mark for the root and the manifest. A share that loses a part of
// those forgets what followed from it.
func (sh *share) markMeta(r ref, held bool) (changed bool) {
	for i, m := range sh.root.meta {
		if m == r && sh.metaHeld.set(i, held) {
			changed = true
		}
	}
	if changed && !held {
		sh.layout, sh.held, sh.heldBytes = nil, nil, 0
		if !sh.metaHeld.has(0) {
			sh.root, sh.metaHeld = nil, nil
		}
	}
	return changed
}

// dropIfRotten deals with a rotError by dropping the piece from the disk and
// from every share. It returns any other error.
func (s *Store) dropIfRotten(err error) error {
	rot, ok := errors.AsType[rotError](err)
	if !ok {
		return err
	}
	s.pieces.drop(rot.ref)
	s.syncSoon()
	var further []error // met in the manifests on the way
	for _, sh := range s.shares {
		changed, err := s.mark(sh, rot.ref, false)
		if changed {
			s.announce(sh)
		}
		further = append(further, err)
	}
	for _, err := range further {
		if err := s.dropIfRotten(err); err != nil {
			return err
		}
	}
	return nil
}
