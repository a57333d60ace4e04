package store

import (
	"context"
	"errors"
	"maps"
	"slices"
)

// A Verdict is what Verify found in one share.
type Verdict struct {
	ID ID
	// Bytes is how much was read and found intact.
	Bytes int64
	// Damaged is how many chunks have to be fetched again.
	Damaged int
}

// Verify reads everything that the store holds, drops what is damaged, and
// writes damaged labels and lists of pieces anew. It returns a verdict for each
// share, in the order of List, or for those that it finished before an error.
func (s *Store) Verify(ctx context.Context) ([]Verdict, error) {
	// A damaged piece is gone once found, so note first which shares have it.
	var before []*State
	for _, in := range s.List() {
		if st, err := s.State(in.ID); err == nil {
			before = append(before, st)
		}
	}
	var verdicts []Verdict
	buf := make([]byte, ChunkSize)
	for _, st := range before {
		v, err := s.verifyShare(ctx, st, buf)
		if errors.Is(err, ErrUnknown) {
			continue // The share was removed meanwhile.
		}
		if err != nil {
			return verdicts, err
		}
		verdicts = append(verdicts, v)
	}
	if err := s.recheckSites(ctx, readAll); err != nil {
		return verdicts, err
	}
	return verdicts, s.verifyPacks(ctx)
}

// verifyPacks mends damaged headers. It takes a pack at a time, so that
// transfers go on meanwhile.
func (s *Store) verifyPacks(ctx context.Context) error {
	s.writing.Lock()
	packs := slices.Collect(maps.Keys(s.pieces.packs))
	s.writing.Unlock()
	for _, n := range packs {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := s.write(func() error { return s.pieces.mendHeader(n) }); err != nil {
			return err
		}
	}
	// On a read-only disk this call wrote nothing, so a failed sync is not its error.
	if err := s.Sync(); !errors.Is(err, ErrReadOnly) {
		return err
	}
	return nil
}

// verifyShare reads every chunk of a share, whose state Verify noted at its start.
func (s *Store) verifyShare(ctx context.Context, before *State, buf []byte) (Verdict, error) {
	v := Verdict{ID: before.ID}
	// The chunks go last to first, because the content can no longer be checked
	// once a damaged root or manifest chunk has been dropped.
	for index := before.Chunks; index > 0; {
		index--
		if err := ctx.Err(); err != nil {
			return v, err
		}
		intact, damaged, err := s.verifyChunk(v.ID, index, buf)
		if err != nil && !errors.Is(err, ErrNotHeld) {
			return v, err
		}
		v.Bytes += int64(intact)
		// A chunk may also have lost a piece when another share was read. That
		// cannot be told of content whose manifest has gone.
		manifestGone := err != nil && index >= before.Meta
		lostPiece := !manifestGone && before.Held(index) && intact < before.Length(index)
		if damaged || lostPiece {
			v.Damaged++
		}
	}
	return v, s.verifyRecord(v.ID)
}

// verifyChunk returns how many bytes of a chunk are left once every damaged
// piece is dropped, and whether there was one.
func (s *Store) verifyChunk(id ID, index uint32, buf []byte) (intact int, damaged bool, err error) {
	ranges, err := s.Fill(id, index, buf)
	// Each failure drops one piece, and a chunk has at most maxPacked.
	for tries := 0; errors.Is(err, ErrDamaged) && tries < maxPacked; tries++ {
		damaged = true
		ranges, err = s.Fill(id, index, buf)
	}
	for _, r := range ranges {
		intact += r.End - r.Start
	}
	return intact, damaged, err
}

// verifyRecord writes a share's records anew, from memory, if they are damaged.
func (s *Store) verifyRecord(id ID) error {
	s.recording.Lock()
	defer s.recording.Unlock()
	in, err := s.Info(id)
	if err != nil {
		return err
	}
	if err := s.verifyHome(id); err != nil {
		return err
	}
	if _, err := readRecord(s.fs, id); !errors.Is(err, errBadRecord) {
		return err
	}
	return writeRecord(s.fs, id, in.Label)
}
