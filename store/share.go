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
	listed    bool // it has had a layout, in this run or an earlier one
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
	s.noteListed(sh)
	s.announce(sh)
	return nil
}
