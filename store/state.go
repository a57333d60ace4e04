package store

import (
	"bytes"
	"maps"
	"math/bits"
	"slices"
)

// Info says how far a share has come.
type Info struct {
	ID    ID
	Label Label

	// Kind and Size are zero until the root is held.
	Kind Kind  // File or Folder
	Size int64 // of all files together

	Have     int64 // the part of Size that is held; equal pieces count in proportion
	Missing  int64 // bytes still to be stored, or Size until the manifest is held
	Complete bool

	// Chunks counts the chunks that can be verified so far: at first only the
	// root, then the manifest too, then all. The first Meta of them are the root
	// and the manifest.
	Meta, Chunks uint32
	HasRoot      bool
	HasManifest  bool

	// LostManifest is set from when damage takes the root or a part of the
	// manifest until that is back. The store frees nothing meanwhile.
	LostManifest bool

	// Err matches ErrInvalid if the share can never be completed.
	Err error
}

func (sh *share) info() Info {
	in := Info{ID: sh.id, Label: sh.label, Meta: 1, Chunks: 1, LostManifest: sh.lostManifest(), Err: sh.err}
	if sh.root == nil {
		return in
	}
	in.HasRoot, in.Kind, in.Size, in.Missing = true, sh.root.kind, sh.root.size, sh.root.size
	in.Meta = uint32(len(sh.root.meta))
	in.Chunks = in.Meta
	if l := sh.layout; l != nil {
		in.HasManifest, in.Complete = true, sh.complete()
		in.Chunks += uint32(l.chunks)
		in.Missing = l.bytes - sh.heldBytes
		hi, lo := bits.Mul64(uint64(in.Size), uint64(sh.heldBytes))
		have, _ := bits.Div64(hi, lo, uint64(max(1, l.bytes)))
		in.Have = int64(have)
	}
	return in
}

// Info returns a share's progress, in constant time.
func (s *Store) Info(id ID) (in Info, err error) {
	err = s.view(id, func(sh *share) { in = sh.info() })
	return in, err
}

// List returns every share and wish, in the order of their IDs.
func (s *Store) List() []Info {
	s.mu.Lock()
	defer s.mu.Unlock()
	infos := make([]Info, 0, len(s.shares))
	for _, id := range sortedIDs(s.shares) {
		infos = append(infos, s.shares[id].info())
	}
	return infos
}

// A State is a share's chunks at one moment.
type State struct {
	Info
	share share
}

// State returns a snapshot of a share, which costs a bit for each piece.
func (s *Store) State(id ID) (*State, error) {
	var st *State
	err := s.view(id, func(sh *share) {
		st = &State{sh.info(), *sh}
		st.share.metaHeld, st.share.held = slices.Clone(sh.metaHeld), slices.Clone(sh.held)
	})
	return st, err
}

// Length returns a chunk's length in bytes, or 0 if that is not known yet.
func (st *State) Length(index uint32) int { return st.share.locate(index).length }

// Held reports whether a chunk can be read, through whichever share it came.
func (st *State) Held(index uint32) bool {
	c := st.share.locate(index)
	return c.count > 0 && c.held.count(c.first, c.count) == c.count
}

// Partial returns the chunks of which some pieces are held, but not all.
// [Store.OnHand] says which.
func (st *State) Partial() (indexes []uint32) {
	if st.share.layout == nil {
		return nil
	}
	for _, sp := range st.share.layout.short {
		if n := st.share.held.count(sp.first, sp.count); n > 0 && n < sp.count {
			indexes = append(indexes, st.Meta+uint32(sp.chunk))
		}
	}
	return indexes
}

// Changes returns the shares whose State has changed since the last call: those
// whose root or manifest arrived, that gained pieces through another share or
// an Absorber, that lost pieces to damage, or that turned out invalid. A share
// that merely gained the chunk of its own Put is left out.
func (s *Store) Changes() []ID {
	s.mu.Lock()
	defer s.mu.Unlock()
	ids := sortedIDs(s.changes)
	clear(s.changes)
	return ids
}

// Changed returns a channel that has a value whenever Changes may return any.
func (s *Store) Changed() <-chan struct{} { return s.changed }

func (s *Store) announce(sh *share) {
	s.update(func() { s.changes[sh.id] = struct{}{} })
	select {
	case s.changed <- struct{}{}:
	default:
	}
}

// view lets f look at a share. It must not touch the disk.
func (s *Store) view(id ID, f func(*share)) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	sh := s.shares[id]
	switch {
	case s.closed:
		return ErrClosed
	case sh == nil:
		return ErrUnknown
	}
	f(sh)
	return nil
}

func sortedIDs[V any](m map[ID]V) []ID {
	return slices.SortedFunc(maps.Keys(m), func(a, b ID) int { return bytes.Compare(a[:], b[:]) })
}
