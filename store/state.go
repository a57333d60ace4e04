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

	// Kind is File or Folder, and Size is the size of all files together. Both
	// are zero until the root is held.
	Kind Kind
	Size int64

	// Have is the part of Size that is held. Where pieces repeat it is an
	// estimate, in proportion to the bytes of distinct pieces that are held.
	Have int64
	// Missing is how many bytes are still to be stored. It equals Size until the
	// manifest is held.
	Missing  int64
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

	// Place is where the share lives, or zero if it lives in the store.
	Place Place
	// Receiving says that its pieces go to that place's disk, as [Store.Receive] describes.
	Receiving bool
	// Unsettled says that some of its files are still in the folder where they were received.
	Unsettled bool
	// PlaceErr is a [*PlaceError] for a file there that has been found to be changed
	// or gone, or nil. The share lacks that file's pieces until it comes back or
	// they are fetched.
	PlaceErr error

	// Err matches ErrInvalid if the share can never be completed.
	Err error
}

func (sh *share) info() Info {
	in := Info{ID: sh.id, Label: sh.label, Meta: 1, Chunks: 1, LostManifest: sh.lostManifest(), Err: sh.err}
	if sh.home != nil {
		in.Place = sh.home.place
		in.Receiving = sh.home.phase == receiving
		in.Unsettled = sh.home.landing != ""
		in.PlaceErr = sh.home.fault
	}
	if sh.root == nil {
		return in
	}
	in.HasRoot = true
	in.Kind = sh.root.kind
	in.Size = sh.root.size
	in.Missing = sh.root.size
	in.Meta = uint32(len(sh.root.meta))
	in.Chunks = in.Meta
	if sh.layout == nil {
		return in
	}
	in.HasManifest = true
	in.Complete = sh.complete()
	in.Chunks += uint32(sh.layout.chunks)
	in.Missing = sh.layout.bytes - sh.heldBytes
	in.Have = proportion(in.Size, sh.heldBytes, sh.layout.bytes)
	return in
}

// proportion returns size * part / whole, where part is at most whole. The
// product can take 80 bits.
func proportion(size, part, whole int64) int64 {
	hi, lo := bits.Mul64(uint64(size), uint64(part))
	quotient, _ := bits.Div64(hi, lo, uint64(max(1, whole)))
	return int64(quotient)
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
		st.share.metaHeld = slices.Clone(sh.metaHeld)
		st.share.held = slices.Clone(sh.held)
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
// an Absorber, that lost pieces to damage, that turned out invalid, or whose
// place or its files changed. A share that merely gained the chunk of its own Put
// is left out.
func (s *Store) Changes() []ID {
	s.mu.Lock()
	defer s.mu.Unlock()
	ids := sortedIDs(s.changes)
	clear(s.changes)
	return ids
}

// Changed returns a channel that has a value whenever Changes may return any.
func (s *Store) Changed() <-chan struct{} { return s.changed }

// announce lists a share in Changes, and wakes whoever waits on Changed.
func (s *Store) announce(sh *share) {
	s.update(func() { s.changes[sh.id] = struct{}{} })
	select {
	case s.changed <- struct{}{}:
	default:
	}
}

// view lets f look at a share. It holds mu meanwhile, so f must not touch the disk.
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
