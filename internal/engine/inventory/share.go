package inventory

import (
	"cmp"
	"maps"
	"slices"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

// A Spec describes what this node holds and wants of a share.
type Spec struct {
	Listing wire.Listing
	// Listed has the share announced. The engine keeps Listing.Complete up to date.
	Listed bool
	// Symbols has the number of data symbols in each chunk known so far, or zero
	// where that is unknown. The engine keeps the slice.
	Symbols []uint8
	// Compressed has the same for the chunks' compressed forms, and may be shorter. A chunk that
	// does not shrink has its plain number. The engine keeps this slice too.
	Compressed []uint8
	// Uncounted says that the manifest has yet to tell how many more chunks there are.
	Uncounted bool
	// Held reports whether a chunk is held. It is called only during SetShare.
	Held func(index uint32) bool
	// The chunks below Free are the root and the manifest, which are never traded.
	Free uint32
	// The chunks below Want are wanted. For a stream, any value but zero listens.
	Want uint32
	// Known has bit sets of the data symbols on hand, for chunks that are not held.
	Known map[uint32][2]uint64
	// Fetched says that the share came from the group, and not from this node's user.
	Fetched bool
	// FromStart listens to a stream from its first chunk, and not from the live edge.
	FromStart bool
	// SumsOf is the share whose checksums this one has, or zero.
	SumsOf wire.ShareID
	// Step says how far this node has come in searching its files for the share, or is zero.
	Step uint8
}

// A Share is this node's side of one share.
type Share struct {
	tag     wire.Tag
	listing wire.Listing
	listed  bool
	fetched bool
	// counted is set once symbols has an entry for every chunk.
	counted bool
	symbols []uint8
	// abandoned has the chunks of which a compressed form was left unfinished.
	abandoned Set
	// These are as in the Spec.
	compressed []uint8
	sumsOf     wire.ShareID
	step       uint8
	// reached is the latest step of a search, even if that is over.
	reached uint8
	// free and want are as in the Spec. The chunks below first have left a stream's window.
	free, want, first uint32

	have Set
	// lack has the chunks that are wanted and not held.
	lack Set
	// pulled has the chunks that are to come by unicast if they are lacking.
	pulled Set
	// awaited has the rest of lack, which is to come by broadcast.
	awaited Set

	known map[uint32][2]uint64
	// knownChunks has the chunks that known had at first, so that a report need not sort them.
	knownChunks Set
	begun       map[uint32]*partial
	// availableAt is when a peer was first seen to hold what is lacking.
	availableAt clock.Moment
	// fedAt is when a symbol of the share was last taken.
	fedAt clock.Moment
	// live is nil unless the share is a stream.
	live *live
}

func newShare(in Spec) *Share {
	s := &Share{
		tag:        in.Listing.ID.Tag(),
		listing:    in.Listing,
		listed:     in.Listed,
		fetched:    in.Fetched,
		counted:    !in.Uncounted,
		symbols:    in.Symbols,
		compressed: in.Compressed,
		sumsOf:     in.SumsOf,
		step:       in.Step,
		free:       in.Free,
		want:       in.Want,
		known:      in.Known,
		begun:      map[uint32]*partial{},
	}
	s.listing.Name = s.listing.Name[:min(len(s.listing.Name), wire.MaxName)]
	for i := range uint32(len(in.Symbols)) {
		if in.Held(i) {
			s.have.Extend(i, i+1)
		}
		if _, onHand := in.Known[i]; onHand {
			s.knownChunks.Extend(i, i+1)
		}
	}
	if in.Listing.Kind == wire.Stream {
		s.live = &live{symbols: map[uint32]uint8{}, joined: in.Want == 0 || in.FromStart, end: wire.MaxChunks}
	}
	return s
}

// Tag returns the tag by which frames name the share.
func (s *Share) Tag() wire.Tag { return s.tag }

// Listing returns the share's entry for a catalog.
func (s *Share) Listing() wire.Listing { return s.listing }

// Listed reports whether the share is to be announced.
func (s *Share) Listed() bool { return s.listed }

// Fetched reports whether the share came from the group.
func (s *Share) Fetched() bool { return s.fetched }

// Complete reports whether every chunk is held. A stream is never complete.
func (s *Share) Complete() bool { return s.listing.Complete }

// Live reports whether the share is a stream.
func (s *Share) Live() bool { return s.live != nil }

// Content reports whether a chunk is content, and not the root or the manifest.
func (s *Share) Content(i uint32) bool { return i >= s.free }

// Have returns the chunks that are held.
func (s *Share) Have() Set { return s.have }

// Lack returns the chunks that are wanted and not held.
func (s *Share) Lack() Set { return s.lack }

// Pulled returns the lacking chunks that are to come by unicast.
func (s *Share) Pulled() Set { return s.lack.Intersect(s.pulled) }

// Pulls reports whether any lacking chunk is to come by unicast.
func (s *Share) Pulls() bool { return s.lack.Meets(s.pulled) }

// Awaited returns the lacking chunks that are to come by broadcast.
func (s *Share) Awaited() Set { return s.awaited }

// PullsAll reports whether unicast is to bring all that is lacking.
func (s *Share) PullsAll() bool { return len(s.pulled) > 0 && len(s.awaited) == 0 }

// AvailableAt returns when a peer was first seen to hold what is lacking, or zero.
func (s *Share) AvailableAt() clock.Moment { return s.availableAt }

// FedAt returns when a symbol of the share was last taken, or zero.
func (s *Share) FedAt() clock.Moment { return s.fedAt }

// Symbols returns the number of data symbols in a chunk, or zero if it is unknown.
func (s *Share) Symbols(i uint32) uint8 {
	switch {
	case s.live != nil:
		return s.live.symbols[i]
	case int64(i) < int64(len(s.symbols)):
		return s.symbols[i]
	}
	return 0
}

// Untouched reports whether a chunk is neither begun nor partly on hand.
func (s *Share) Untouched(i uint32) bool {
	_, onHand := s.known[i]
	return !onHand && s.begun[i] == nil
}

// Missing returns how many symbols a lacking chunk still needs. Symbols on hand
// count only once it is begun, and a chunk of unknown length counts as one symbol.
func (s *Share) Missing(i uint32) int {
	if p := s.begun[i]; p != nil && p.symbols > 0 {
		return p.missing
	}
	return max(int(s.Symbols(i)), 1)
}

// Begun returns the numbers of the partial chunks, in order.
func (s *Share) Begun() []uint32 { return slices.Sorted(maps.Keys(s.begun)) }

// hold notes that a chunk of so many data symbols is now held.
func (s *Share) hold(i uint32, symbols uint8) {
	switch {
	case s.live != nil:
		s.live.symbols[i] = symbols
	case int64(i) < int64(len(s.symbols)):
		s.symbols[i] = symbols
	}
	s.have.Add(i)
	delete(s.known, i)
}

// update derives what is lacking from what is held and wanted.
func (s *Share) update() {
	if s.live == nil {
		s.lack = s.have.Gaps(0, s.want)
		s.listing.Complete = s.counted && len(s.symbols) > 0 && s.have.Count() == len(s.symbols)
	} else {
		s.lack = s.streamLack()
		s.listing.Complete = false
	}
	s.awaited = s.lack.Minus(s.pulled)
}

// CompareShares puts streams first, and otherwise orders by tag. The order is the
// same on every node, so nodes with more wishes than fit a report ask for the
// same ones first.
func CompareShares(a, b *Share) int {
	switch {
	case a.Live() && !b.Live():
		return -1
	case b.Live() && !a.Live():
		return 1
	}
	return cmp.Compare(a.tag, b.tag)
}
