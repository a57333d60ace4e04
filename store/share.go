package store

import (
	"errors"
	"fmt"
)

// A share is the store's memory of one share. All but its label follows from
// the pieces on disk, so there is no progress record to keep in step with them.
type share struct {
	id    ID
	label Label
	err   error // why the share is invalid

	root     *root  // nil until it is held
	metaHeld bitset // over root.meta

	layout    *layout // nil until the whole manifest is held
	held      bitset  // over the manifest's table
	heldBytes int64
}

func (sh *share) complete() bool { return sh.layout != nil && sh.heldBytes == sh.layout.bytes }

// Wish adds a share that is yet to be fetched, or gives a new label to one that
// is here. When it returns the wish is durable, and has been credited with
// whatever the store holds of it.
func (s *Store) Wish(id ID, label Label) error {
	if err := label.check(); err != nil {
		return err
	}
	s.recording.Lock()
	defer s.recording.Unlock()

	s.mu.Lock()
	sh, count, closed := s.shares[id], len(s.shares), s.closed
	same := sh != nil && sh.label == label
	s.mu.Unlock()
	switch {
	case closed:
		return ErrClosed
	case sh == nil && count >= maxShares:
		return fmt.Errorf("the store has %d shares, which is its limit: remove some", maxShares)
	case !same:
		if err := writeRecord(s.fs, id, label); err != nil {
			return err
		}
	}
	return s.write(func() error { return s.add(id, label) })
}

// The methods from here on are for the writer.

func (s *Store) add(id ID, label Label) error {
	sh := s.shares[id]
	if sh == nil {
		sh = &share{id: id}
	}
	s.update(func() { s.shares[id], sh.label = sh, label })
	return s.advance(sh)
}

// advance takes a share as far as the pieces on disk allow: to its root, and
// then to its layout.
func (s *Store) advance(sh *share) error {
	if sh.err != nil || sh.layout != nil {
		return nil
	}
	err := s.loadRoot(sh)
	if err == nil && sh.root != nil && sh.metaHeld.count(0, len(sh.root.meta)) == len(sh.root.meta) {
		err = s.loadLayout(sh)
	}
	if errors.Is(err, ErrInvalid) {
		s.update(func() { sh.err = err })
		s.announce(sh)
		return nil
	}
	return s.dropIfRotten(err)
}

func (s *Store) loadRoot(sh *share) error {
	if sh.root != nil {
		return nil
	}
	r, ok := s.pieces.lookup(digest(sh.id))
	if !ok {
		return nil
	}
	b, err := s.pages.get(r)
	if err != nil {
		return err
	}
	root, err := parseRoot(b)
	if err != nil {
		return err
	}
	held := newBitset(len(root.meta))
	for i, r := range root.meta {
		held.set(i, s.pieces.has(r))
	}
	s.update(func() { sh.root, sh.metaHeld = root, held })
	s.announce(sh)
	return nil
}

func (s *Store) loadLayout(sh *share) error {
	l, err := newLayout(manifest{sh.root, s.pages.get})
	if err != nil {
		return err
	}
	held, bytes := newBitset(l.pieces), int64(0)
	for i := range l.pieces {
		r, err := l.ref(i)
		if err != nil {
			return err
		}
		if s.pieces.has(r) {
			held.set(i, true)
			bytes += int64(r.length)
		}
	}
	s.update(func() { sh.layout, sh.held, sh.heldBytes = l, held, bytes })
	s.announce(sh)
	return nil
}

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
		gained = gained || changed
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
