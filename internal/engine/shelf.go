package engine

import (
	"cmp"
	"maps"
	"slices"

	"swapcast/wire"
)

// streamLookahead is how far past its first gap a listener asks for a stream.
const streamLookahead = 512

// share is this node's side of one share.
type share struct {
	tag     wire.Tag
	listing wire.Listing
	listed  bool
	fetched bool
	counted bool   // symbols has every chunk
	free    uint32 // chunks below this are root and manifest
	first   uint32 // chunks below this have left a stream's window
	want    uint32
	have    spans
	lack    spans // wanted and not held
	symbols []uint8
	known   map[uint32][2]uint64
	begun   map[uint32]*partial
	pulling bool
	offered moment     // when a peer was first seen to hold what is lacking
	fed     moment     // when a symbol of it was last taken
	live    *liveState // nil unless it is a stream
}

// liveState is what a stream has that a file has not.
type liveState struct {
	symbols map[uint32]uint8
	joined  bool   // first has been chosen
	end     uint32 // the number of chunks, once the publisher has stopped
}

// symbolsOf returns the number of data symbols in a chunk, or 0 if it is unknown.
func (s *share) symbolsOf(i uint32) uint8 {
	switch {
	case s.live != nil:
		return s.live.symbols[i]
	case int64(i) < int64(len(s.symbols)):
		return s.symbols[i]
	}
	return 0
}

func (s *share) hold(i uint32, symbols uint8) {
	switch {
	case s.live != nil:
		s.live.symbols[i] = symbols
	case int64(i) < int64(len(s.symbols)):
		s.symbols[i] = symbols
	}
	s.have.add(i)
	delete(s.known, i)
}

// urgent reports whether a chunk goes ahead of bulk content.
func (s *share) urgent(i uint32) bool { return s.live != nil || i < s.free }

// update derives what is lacking from what is held and wanted.
func (s *share) update() {
	if s.live == nil {
		s.lack = s.have.gaps(0, s.want)
		s.listing.Complete = s.counted && len(s.symbols) > 0 && s.have.count() == len(s.symbols)
		return
	}
	s.lack, s.listing.Complete = nil, false
	if s.want > 0 && s.live.joined {
		if gaps := s.have.gaps(s.first, s.live.end); len(gaps) > 0 {
			s.lack = gaps.without(gaps[0].from+streamLookahead, wire.MaxChunks)
		}
	}
}

// begunInOrder returns the numbers of the partial chunks.
func (s *share) begunInOrder() []uint32 { return slices.Sorted(maps.Keys(s.begun)) }

// shelf is all of this node's shares.
type shelf struct {
	byTag   map[wire.Tag]*share
	wishes  []*share // those with chunks lacking: streams first, then by tag
	streams int
}

func (f *shelf) put(s *share) {
	f.remove(s.tag)
	if f.byTag == nil {
		f.byTag = map[wire.Tag]*share{}
	}
	if f.byTag[s.tag] = s; s.live != nil {
		f.streams++
	}
	f.update(s)
}

func (f *shelf) remove(tag wire.Tag) {
	s := f.byTag[tag]
	if s == nil {
		return
	}
	if delete(f.byTag, tag); s.live != nil {
		f.streams--
	}
	f.wishes = slices.DeleteFunc(f.wishes, func(t *share) bool { return t == s })
}

// update follows a change in what s holds or wants.
func (f *shelf) update(s *share) {
	s.update()
	switch n, wished := slices.BinarySearchFunc(f.wishes, s, wishOrder); {
	case len(s.lack) > 0 && !wished:
		f.wishes = slices.Insert(f.wishes, n, s)
	case len(s.lack) == 0 && wished:
		f.wishes = slices.Delete(f.wishes, n, n+1)
	}
}

// wishOrder is the same on every node, so that nodes with more wishes than fit
// a report ask for the same ones first.
func wishOrder(a, b *share) int {
	if (a.live == nil) != (b.live == nil) {
		if a.live != nil {
			return -1
		}
		return 1
	}
	return cmp.Compare(a.tag, b.tag)
}

// inOrder returns the shares for which keep is true: streams first, then by tag.
func (f *shelf) inOrder(keep func(*share) bool) (shares []*share) {
	for _, s := range f.byTag {
		if keep(s) {
			shares = append(shares, s)
		}
	}
	slices.SortFunc(shares, wishOrder)
	return shares
}

// group sums up this node's wishes: nodes that want the same shares have the same group.
func (f *shelf) group() (sum wire.Tag) {
	for _, s := range f.wishes {
		sum += s.tag
	}
	return sum
}
