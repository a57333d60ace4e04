package store

import (
	"cmp"
	"crypto/sha256"
	"io"
)

// A Reader reads a share's entries and their content, as a tar.Reader does.
// It is not safe for concurrent use, and needs no closing.
//
// The share need not be complete. When Next or Read fails with ErrNotHeld,
// which ErrDamaged matches too, the Reader has not moved: repeat the call once
// more of the share has arrived.
type Reader struct {
	store   *Store
	id      ID
	decoder decoder
	// buf holds a piece that is longer than the caller's buffer, and unread is
	// the part of it that Read has yet to return.
	buf    []byte
	unread []byte
}

// NewReader returns a Reader that stands before a share's first entry.
func (s *Store) NewReader(id ID) *Reader { return &Reader{store: s, id: id} }

// Next skips to the next entry. It returns io.EOF after the last.
func (r *Reader) Next() (Entry, error) {
	l, err := r.store.layoutOf(r.id)
	if err != nil {
		return Entry{}, err
	}
	if r.decoder.root == nil {
		r.decoder = newDecoder(l.manifest)
	}
	d := r.decoder // Work on a copy, so that an error leaves the Reader where it was.
	e, err := d.entry()
	if err != nil {
		return Entry{}, r.store.failedRead(r.id, err)
	}
	r.decoder = d
	r.unread = nil
	return e, nil
}

// Read reads the current file's content, all of it verified. A buffer of
// ChunkSize bytes or more saves a copy.
func (r *Reader) Read(p []byte) (int, error) {
	if len(r.unread) == 0 && len(p) > 0 {
		if r.decoder.left == 0 {
			return 0, io.EOF
		}
		length := int(min(r.decoder.left, ChunkSize))
		if len(p) >= length {
			if err := r.nextPiece(p[:length]); err != nil {
				return 0, err
			}
			return length, nil
		}
		if r.buf == nil {
			r.buf = make([]byte, ChunkSize)
		}
		if err := r.nextPiece(r.buf[:length]); err != nil {
			return 0, err
		}
		r.unread = r.buf[:length]
	}
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}

// Skip passes over the current file's next piece, which need not be held, and returns its
// SHA-256. It returns io.EOF after the file's last piece.
func (r *Reader) Skip() ([sha256.Size]byte, error) {
	if r.decoder.left == 0 {
		return digest{}, io.EOF
	}
	d := r.decoder
	var next ref
	number, _, err := d.piece()
	if err == nil {
		next, err = d.ref(number)
	}
	if err != nil {
		return digest{}, r.store.failedRead(r.id, err)
	}
	r.decoder = d
	r.unread = nil
	return next.hash, nil
}

// nextPiece reads the current file's next piece into buf, which has its length.
// The Reader moves on only if that succeeds.
func (r *Reader) nextPiece(buf []byte) error {
	s := r.store
	d := r.decoder
	if _, err := s.layoutOf(r.id); err != nil {
		return err
	}
	number, _, err := d.piece()
	if err != nil {
		return s.failedRead(r.id, err)
	}
	if err := s.checkHeld(r.id, number); err != nil {
		return err
	}
	next, err := d.ref(number)
	if err != nil {
		return s.failedRead(r.id, err)
	}
	if err := s.readPieces(r.id, []piece{{next, buf}}); err != nil {
		return err
	}
	r.decoder = d
	return nil
}

// layoutOf returns a share's layout, or the reason why it has none.
func (s *Store) layoutOf(id ID) (*layout, error) {
	var l *layout
	var shareErr error
	err := s.view(id, func(sh *share) {
		l = sh.layout
		shareErr = sh.err
	})
	if err != nil {
		return nil, err
	}
	if l == nil {
		return nil, cmp.Or(shareErr, ErrNotHeld)
	}
	return l, nil
}

// checkHeld returns nil if a share holds that piece of its table.
func (s *Store) checkHeld(id ID, number int) error {
	held := false
	err := s.view(id, func(sh *share) { held = sh.layout != nil && sh.held.has(number) })
	if err == nil && !held {
		return ErrNotHeld
	}
	return err
}
