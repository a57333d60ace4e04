package store

import (
	"errors"
	"io"
	"slices"
)

// An intake takes pieces from local files into the store. It gathers small ones
// until they fill a pack.
type intake struct {
	store *Store
	// share is the share that the pieces are for, or zero if they are an import's.
	share ID
	// buf holds the piece that is being cut.
	buf []byte
	// origin is where that piece may be cloned from, or nil.
	origin *origin
	// small are the pieces gathered for the next pack, and arena holds their data.
	small []piece
	arena []byte
}

// cut calls f for each piece of a file. The data is valid only during the call.
func (in *intake) cut(r io.Reader, f func(piece) error) error {
	if in.buf == nil {
		in.buf = make([]byte, ChunkSize)
	}
	for {
		n, err := readPiece(r, in.buf)
		atEnd := err == io.EOF //nolint:errorlint // Only a bare EOF is an end, by io.Reader's contract.
		if err != nil && !atEnd {
			return err
		}
		if n > 0 {
			if err := f(piece{refOf(in.buf[:n]), in.buf[:n]}); err != nil {
				return err
			}
		}
		if atEnd {
			return nil
		}
	}
}

// readPiece is io.ReadFull, except that a short file is not confused with a
// reader's own io.ErrUnexpectedEOF, which means that the file was cut off.
func readPiece(r io.Reader, buf []byte) (n int, err error) {
	for n < len(buf) && err == nil {
		var more int
		more, err = r.Read(buf[n:])
		n += more
	}
	return n, err
}

// add stores a large piece at once, and gathers a copy of a small one.
func (in *intake) add(pc piece) error {
	if pc.length >= slabMin {
		return in.keep(in.origin, pc)
	}
	if slices.ContainsFunc(in.small, func(other piece) bool { return other.hash == pc.hash }) {
		return nil
	}
	if len(in.small) == maxGathered || len(in.arena)+pc.length > ChunkSize {
		if err := in.flush(); err != nil {
			return err
		}
	}
	start := len(in.arena)
	in.arena = append(in.arena, pc.data...)
	in.small = append(in.small, piece{pc.ref, in.arena[start:]})
	return nil
}

// maxGathered is the most pieces that an intake puts in one pack. It keeps the
// search for a repeated piece short.
const maxGathered = 512

// flush stores the small pieces that have been gathered.
func (in *intake) flush() error {
	if len(in.small) == 0 {
		return nil
	}
	err := in.keep(nil, in.small...)
	in.small = in.small[:0]
	in.arena = in.arena[:0]
	return err
}

// keep stores pieces. It checks any copy that the store has before relying on
// it, since the user may well delete the original next.
func (in *intake) keep(from *origin, batch ...piece) error {
	s := in.store
	batch, err := s.land(in.share, batch, false)
	if err != nil {
		return err
	}
	return s.write(func() error {
		for _, pc := range batch {
			if !s.pieces.has(pc.ref) {
				continue
			}
			if err := s.recheck(pc.ref); err != nil {
				return err
			}
		}
		return s.keep(batch, nil, from)
	})
}

// An Absorber takes from local files the pieces that a share lacks, so that they
// need not be fetched. It is not safe for concurrent use.
type Absorber struct{ intake intake }

// Absorb returns an Absorber for a share, and the caller must close it. It fails
// with ErrNotHeld until the share's manifest is held.
func (s *Store) Absorb(id ID) (*Absorber, error) {
	if _, err := s.layoutOf(id); err != nil {
		return nil, err
	}
	return &Absorber{intake{store: s, share: id}}, nil
}

// Add reads one file to its end. Its name and place do not matter.
func (a *Absorber) Add(r io.Reader) error {
	s := a.intake.store
	id := a.intake.share
	return a.intake.cut(r, func(pc piece) error {
		l, err := s.layoutOf(id)
		if err != nil {
			return err
		}
		number, err := l.index.find(pc.ref)
		if err != nil {
			return s.failedRead(id, err)
		}
		if number < 0 {
			return nil // The share has no such piece.
		}
		if err := s.checkHeld(id, number); !errors.Is(err, ErrNotHeld) {
			return err
		}
		return a.intake.add(pc)
	})
}

// Close stores the last pieces.
func (a *Absorber) Close() error { return a.intake.flush() }
