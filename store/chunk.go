package store

import (
	"errors"
	"fmt"
	"io"
)

// A location is where a chunk's pieces are listed. It is zero for a chunk that
// cannot be verified yet.
type location struct {
	span
	// table lists the pieces that the span counts.
	table table
	// held says which pieces of the table are held.
	held bitset
}

// metaTable lists a share's root and manifest chunks, which are a piece each.
type metaTable []ref

func (t metaTable) ref(number int) (ref, error) { return t[number], nil }

// locate finds a chunk by its index in the share, where the root and the
// manifest come before the content.
func (sh *share) locate(index uint32) location {
	if sh.root == nil {
		return location{}
	}
	meta := sh.root.meta
	if index < uint32(len(meta)) {
		onePiece := span{first: int(index), count: 1, length: meta[index].length}
		return location{span: onePiece, table: metaTable(meta), held: sh.metaHeld}
	}
	content := index - uint32(len(meta))
	if sh.layout == nil || content >= uint32(sh.layout.chunks) {
		return location{}
	}
	return location{span: sh.layout.span(int(content)), table: sh.layout, held: sh.held}
}

// A part is one of a chunk's pieces.
type part struct {
	ref
	// offset is where the piece starts in the chunk.
	offset int
	held   bool
}

// in returns the part as a piece whose data lies within chunk.
func (p part) in(chunk []byte) piece { return piece{p.ref, chunk[p.offset:][:p.length]} }

// parts returns a chunk's pieces and its length, or ErrNotHeld if those are not
// known.
func (s *Store) parts(id ID, index uint32) ([]part, int, error) {
	var at location
	var parts []part
	err := s.view(id, func(sh *share) {
		at = sh.locate(index)
		parts = make([]part, at.count)
		for i := range parts {
			parts[i].held = at.held.has(at.first + i)
		}
	})
	if err != nil {
		return nil, 0, err
	}
	if at.count == 0 {
		return nil, 0, fmt.Errorf("the hash of chunk %d: %w", index, ErrNotHeld)
	}
	offset := 0
	for i := range parts {
		parts[i].ref, err = at.table.ref(at.first + i)
		if err != nil {
			return nil, 0, s.failedRead(id, err)
		}
		parts[i].offset = offset
		offset += parts[i].length
	}
	return parts, at.length, nil
}

// Put verifies a chunk of a wished share and stores it. Padding after the
// chunk's end is ignored, and so is a chunk that is held already.
//
// If the chunk completes the root or the manifest, more chunks can be verified.
// [Store.Changes] then lists the share, as it does any other that gained by this call.
//
// The errors to expect are ErrMismatch, ErrInvalid, ErrNotHeld for an index of
// Info.Chunks or more, ErrCap, ErrDiskFull and ErrReadOnly, and a [*PlaceError]
// for a share that is being received.
func (s *Store) Put(id ID, index uint32, data []byte) error {
	batch, err := s.verify(id, index, data)
	if err == nil && index != rootChunk {
		batch, err = s.land(id, batch, true)
	}
	if err != nil {
		return err
	}
	return s.write(func() error {
		sh := s.shares[id]
		if sh == nil {
			return ErrUnknown
		}
		if err := s.keep(batch, sh, nil); err != nil {
			return err
		}
		return sh.err
	})
}

// verify cuts a chunk into its pieces, provided that each matches its hash. It
// leaves out those that are held, so that none is copied from a user's file.
func (s *Store) verify(id ID, index uint32, data []byte) ([]piece, error) {
	if index == rootChunk {
		data = trimRoot(data)
		r := refOf(data)
		if r.hash != digest(id) || r.length == 0 {
			return nil, ErrMismatch
		}
		return []piece{{r, data}}, nil
	}
	parts, length, err := s.parts(id, index)
	if err != nil {
		return nil, err
	}
	if len(data) < length {
		return nil, ErrMismatch
	}
	batch := make([]piece, 0, len(parts))
	for _, p := range parts {
		pc := p.in(data)
		if isCorrupt(pc) {
			return nil, ErrMismatch
		}
		if !p.held {
			batch = append(batch, pc)
		}
	}
	return batch, nil
}

// ReadChunk reads and verifies a chunk, and returns its length. It leaves the
// rest of buf alone; ChunkSize bytes are always enough. It fails with ErrNotHeld
// or ErrDamaged if the chunk has to be fetched.
func (s *Store) ReadChunk(id ID, index uint32, buf []byte) (int, error) {
	parts, length, err := s.parts(id, index)
	if err != nil {
		return 0, err
	}
	for _, p := range parts {
		if !p.held {
			return 0, ErrNotHeld
		}
	}
	if err := s.readHeld(id, parts, length, buf); err != nil {
		return 0, err
	}
	return length, nil
}

// A Range is the bytes of a chunk from Start up to End.
type Range struct{ Start, End int }

// OnHand returns the parts of a chunk that are held, in order and with
// neighbours joined. Only the rest has to be fetched.
func (s *Store) OnHand(id ID, index uint32) ([]Range, error) {
	parts, _, err := s.parts(id, index)
	return heldRanges(parts), err
}

// Fill reads the parts of a chunk that are held into their places in buf, and
// returns them as OnHand does. It leaves the rest of buf alone.
func (s *Store) Fill(id ID, index uint32, buf []byte) ([]Range, error) {
	parts, length, err := s.parts(id, index)
	if err != nil {
		return nil, err
	}
	if err := s.readHeld(id, parts, length, buf); err != nil {
		return nil, err
	}
	return heldRanges(parts), nil
}

func heldRanges(parts []part) (ranges []Range) {
	for _, p := range parts {
		if !p.held {
			continue
		}
		if n := len(ranges); n > 0 && ranges[n-1].End == p.offset {
			ranges[n-1].End += p.length
		} else {
			ranges = append(ranges, Range{p.offset, p.offset + p.length})
		}
	}
	return ranges
}

// readHeld reads and verifies the parts that are held, into their places in buf.
func (s *Store) readHeld(id ID, parts []part, length int, buf []byte) error {
	if len(buf) < length {
		return io.ErrShortBuffer
	}
	batch := make([]piece, 0, len(parts))
	for _, p := range parts {
		if p.held {
			batch = append(batch, p.in(buf))
		}
	}
	return s.readPieces(id, batch)
}

// failedRead turns a reader's rotError into ErrDamaged, and drops the piece.
// It returns any other error, or nil, as it is.
func (s *Store) failedRead(id ID, err error) error {
	rot, ok := errors.AsType[rotError](err)
	if !ok {
		return err
	}
	return s.write(func() error {
		if s.shares[id] == nil {
			return ErrUnknown // The piece was freed with its share.
		}
		// Look again: it may have been replaced since, and be the only copy.
		if err := s.recheck(rot.ref); err != nil {
			return err
		}
		s.announce(s.shares[id])
		return ErrDamaged
	})
}
