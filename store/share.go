package store

import (
	"errors"
	"fmt"
)

// A share is the store's memory of one share. All but its label follows from
// the pieces on disk and in sites, so there is no progress record
// to keep in step with them.
type share struct {
	id    ID
	label Label
	// err says why the share is invalid, or is nil.
	err error

	// root is nil until the root is held.
	root *root
	// metaHeld says which pieces of root.meta are held.
	metaHeld bitset

	// layout is nil until the whole manifest is held.
	layout *layout
	// held says which pieces of the manifest's table are held, and heldBytes is
	// their total length.
	held      bitset
	heldBytes int64
	// listed says that the share has had a layout, in this run or an earlier one.
	listed bool

	// home is the site in which the share lives, or nil if it lives in the store.
	home *site
}

func (sh *share) complete() bool { return sh.layout != nil && sh.heldBytes == sh.layout.bytes }

// holdsManifest reports whether the root and every manifest chunk are held.
func (sh *share) holdsManifest() bool {
	if sh.root == nil {
		return false
	}
	chunks := len(sh.root.meta)
	return sh.metaHeld.count(0, chunks) == chunks
}

// Wish adds a share that is yet to be fetched, or gives a new label to one that
// is here. When it returns the wish is durable, and has been credited with
// whatever the store holds of it.
func (s *Store) Wish(id ID, label Label) error {
	if err := label.check(); err != nil {
		return err
	}
	s.recording.Lock()
	defer s.recording.Unlock()
	return s.wish(id, label)
}

// wish is Wish for a caller who holds s.recording.
func (s *Store) wish(id ID, label Label) error {
	s.mu.Lock()
	sh := s.shares[id]
	count := len(s.shares)
	closed := s.closed
	same := sh != nil && sh.label == label
	s.mu.Unlock()
	switch {
	case closed:
		return ErrClosed
	case sh == nil && count >= maxShares:
		return fmt.Errorf("the store has %d shares, which is its limit: remove some", maxShares)
	}
	if err := s.removeStaleHome(id); err != nil {
		return err
	}
	if !same {
		if err := writeRecord(s.fs, id, label); err != nil {
			return err
		}
	}
	return s.write(func() error { return s.add(id, label) })
}

// Only the writer, who holds Store.writing, may call the methods from here on.

// add enters a share in memory, or relabels it, and loads what is held of it.
func (s *Store) add(id ID, label Label) error {
	sh := s.shares[id]
	if sh == nil {
		sh = &share{id: id, home: s.homeOf(id)}
	}
	s.update(func() {
		s.shares[id] = sh
		sh.label = label
	})
	return s.advance(sh)
}

// advance takes a share as far as the pieces on disk allow: to its root, and
// then to its layout.
func (s *Store) advance(sh *share) error {
	if sh.err != nil || sh.layout != nil {
		return nil
	}
	err := s.loadRoot(sh)
	if err == nil && sh.holdsManifest() {
		err = s.loadLayout(sh)
	}
	if errors.Is(err, ErrInvalid) {
		s.update(func() { sh.err = err })
		s.announce(sh)
		return nil
	}
	return s.dropIfRotten(err)
}

// loadRoot gives a share its root, if that is on disk.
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
	s.update(func() {
		sh.root = root
		sh.metaHeld = held
	})
	s.announce(sh)
	return nil
}

// loadLayout checks a share's manifest, and looks up each of its pieces on disk.
func (s *Store) loadLayout(sh *share) error {
	l, err := s.layoutFor(sh)
	if err != nil {
		return err
	}
	held := newBitset(l.pieces)
	var heldBytes int64
	for i := range l.pieces {
		r, err := l.ref(i)
		if err != nil {
			return err
		}
		if sh.isAtHome(i) || s.available(r) {
			held.set(i, true)
			heldBytes += int64(r.length)
		}
	}
	s.update(func() {
		sh.layout = l
		sh.held = held
		sh.heldBytes = heldBytes
	})
	s.noteListed(sh)
	s.announce(sh)
	return nil
}

// layoutFor returns the layout of a share whose manifest is held. Its home may
// have made that already, and two would take twice the memory.
func (s *Store) layoutFor(sh *share) (*layout, error) {
	if sh.home != nil && sh.home.layout != nil {
		return sh.home.layout, nil
	}
	return newLayout(manifest{sh.root, s.pages.get})
}

// isAtHome reports whether a piece of the table is present where the share lives.
func (sh *share) isAtHome(number int) bool {
	return sh.home != nil && sh.home.layout != nil && sh.home.present.has(number)
}
