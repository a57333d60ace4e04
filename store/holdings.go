package store

import "errors"

// The methods in this file keep every share in step as pieces come and go. Only
// the writer, who holds Store.writing, may call them.

// keep stores verified pieces and credits every share that names them. Each
// share that gains is announced, except putter, whose Put this is. Both putter
// and from may be nil.
func (s *Store) keep(batch []piece, putter *share, from *origin) error {
	s.syncSoon()
	if err := s.pieces.put(batch, from); err != nil {
		return err
	}
	return s.creditAll(batch, putter)
}

// creditAll is keep for pieces that have been written.
func (s *Store) creditAll(batch []piece, putter *share) error {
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

// credit marks new pieces as held in one share, and loads its root or its layout
// if they complete that. It reports whether the share gained any.
func (s *Store) credit(sh *share, batch []piece) (gained bool, err error) {
	for _, pc := range batch {
		changed, err := s.mark(sh, pc.ref, true)
		if err != nil {
			return gained, err
		}
		isMissingRoot := sh.root == nil && pc.hash == digest(sh.id)
		if changed || isMissingRoot {
			gained = true
		}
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
	// A share with a layout holds its root and manifest, and can only lose them.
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
	held = held || s.inSite(r)
	s.update(func() { changed = sh.markContent(number, r.length, held) })
	return changed, nil
}

// markContent is mark for a piece of the table, which has that number and length.
func (sh *share) markContent(number, length int, held bool) (changed bool) {
	if !sh.held.set(number, held) {
		return false
	}
	if held {
		sh.heldBytes += int64(length)
	} else {
		sh.heldBytes -= int64(length)
	}
	return true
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
		sh.layout = nil
		sh.held = nil
		sh.heldBytes = 0
		if !sh.metaHeld.has(rootChunk) {
			sh.root = nil
			sh.metaHeld = nil
		}
	}
	return changed
}

// recheck reads a piece back from the disk, and drops it if it is damaged.
func (s *Store) recheck(r ref) error {
	err := s.pieces.read(piece{r, make([]byte, r.length)})
	return s.dropIfRotten(err)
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
	// Marking reads the manifests, and so may find more damage.
	var further []error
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
