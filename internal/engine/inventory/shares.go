package inventory

import (
	"fmt"
	"slices"

	"swapcast/wire"
)

// A Change says that what this node holds or wants of a share is different. The
// zero value says that nothing has changed.
type Change struct {
	Share *Share
	// New is set if the share was not known before.
	New bool
	// Private is set if no peer is acting on a picture that the change makes wrong.
	Private bool
	// Satisfied is set if the share awaited chunks by broadcast and now awaits none.
	Satisfied bool
	// Joined is set if a listener has chosen First as its first chunk of a stream.
	Joined bool
	First  uint32
	// Lagged is set if it had to, because nobody holds the chunk Missed any more.
	Lagged bool
	Missed uint32
}

// Share returns one of this node's shares, or nil.
func (inv *Inventory) Share(tag wire.Tag) *Share { return inv.shares[tag] }

// Wishes returns the shares that lack chunks, in the order of [CompareShares].
// The caller must not change the list.
func (inv *Inventory) Wishes() []*Share { return inv.wishes }

// Shares returns the shares for which keep is true, in the order of [CompareShares].
func (inv *Inventory) Shares(keep func(*Share) bool) (shares []*Share) {
	for _, s := range inv.shares {
		if keep(s) {
			shares = append(shares, s)
		}
	}
	slices.SortFunc(shares, CompareShares)
	return shares
}

// Group sums up this node's wishes. Nodes that want the same shares have the same group.
func (inv *Inventory) Group() (sum wire.Tag) {
	for _, s := range inv.wishes {
		sum += s.tag
	}
	return sum
}

// SetShare adds a share, or replaces what is known of it.
func (inv *Inventory) SetShare(in Spec) (Change, error) {
	old := inv.shares[in.Listing.ID.Tag()]
	isSums := in.SumsOf != wire.ShareID{}
	if old != nil && old.IsSums() && !isSums {
		// Checksums are only a short cut, so they give way to a share with the same tag.
		inv.RemoveShare(old.listing.ID)
		old = nil
	}
	switch {
	case old != nil && old.listing.ID != in.Listing.ID:
		return Change{}, fmt.Errorf("its ID starts like that of %q, and frames cannot tell the two apart: remove that share first", old.listing.Name)
	case old == nil && !isSums && len(inv.shares)-inv.sums >= MaxShares:
		return Change{}, fmt.Errorf("this node has %d shares, which is the limit: remove one, or share a folder in place of many files", MaxShares)
	}
	s := newShare(in)
	if old != nil {
		inv.unlink(old)
		inv.inherit(s, old)
	}
	inv.shares[s.tag] = s
	inv.count(s, 1)
	joined := inv.join(s)
	change := inv.changed(s)
	change.New = old == nil
	s.reached = s.step
	if old != nil && s.step == 0 {
		s.reached = old.reached
	}
	change.Private = old != nil && old.step == s.step && len(old.lack) == 0 && len(s.lack) == 0 && !s.Live()
	change.Joined = joined
	change.First = s.first
	return change, nil
}

// inherit gives s the progress of the description that it replaces. A partial
// chunk starts afresh if other symbols of it are now on hand.
func (inv *Inventory) inherit(s, old *Share) {
	s.begun = old.begun
	s.abandoned = old.abandoned
	if !s.Live() {
		for i, p := range s.begun {
			if old.known[i] != s.known[i] && !p.decoding() {
				inv.discard(s, i)
			}
		}
	} else if old.Live() {
		s.live = old.live
		s.have = old.have
		s.first = old.first
	}
}

// RemoveShare forgets a share, and reports whether it was known.
func (inv *Inventory) RemoveShare(id wire.ShareID) bool {
	s := inv.shares[id.Tag()]
	if s == nil || s.listing.ID != id {
		return false
	}
	inv.unlink(s)
	for i := range s.begun {
		inv.discard(s, i)
	}
	return true
}

func (inv *Inventory) unlink(s *Share) {
	delete(inv.shares, s.tag)
	inv.count(s, -1)
	inv.wishes = slices.DeleteFunc(inv.wishes, func(t *Share) bool { return t == s })
}

// count adds a share to the counts of its kinds, or with -1 takes it off.
func (inv *Inventory) count(s *Share, change int) {
	if s.Live() {
		inv.streams += change
	}
	if s.IsSums() {
		inv.sums += change
	}
	if s.Searching() {
		inv.searches += change
	}
}

// Stored notes that a chunk of so many data symbols has been verified and kept.
func (inv *Inventory) Stored(c Chunk, symbols int) Change {
	s := inv.shares[c.Share]
	if s == nil || c.Index < s.first {
		return Change{}
	}
	if p := s.begun[c.Index]; p != nil && p.decoding() {
		if s.isCompressed(c.Index, p.symbols) && int64(c.Index) < int64(len(s.compressed)) {
			s.compressed[c.Index] = p.symbols
		}
		inv.discard(s, c.Index)
	}
	delete(inv.suspects, c)
	s.hold(c.Index, uint8(symbols))
	return inv.changed(s)
}

// Lost notes that a held chunk cannot be read, or that a partial one could not be kept.
func (inv *Inventory) Lost(c Chunk) Change {
	s := inv.shares[c.Share]
	if s == nil {
		return Change{}
	}
	inv.discard(s, c.Index)
	s.have = s.have.Without(c.Index, c.Index+1)
	return inv.changed(s)
}

// changed brings the wishes and the partial chunks into line with what s holds and wants.
func (inv *Inventory) changed(s *Share) Change {
	listened := len(s.awaited) > 0
	s.update()
	for i := range s.begun {
		if !s.lack.Has(i) {
			inv.discard(s, i)
		}
	}
	place, wished := slices.BinarySearchFunc(inv.wishes, s, CompareShares)
	lacks := len(s.lack) > 0
	switch {
	case lacks && !wished:
		inv.wishes = slices.Insert(inv.wishes, place, s)
	case wished && !lacks:
		inv.wishes = slices.Delete(inv.wishes, place, place+1)
	}
	return Change{Share: s, Satisfied: listened && len(s.awaited) == 0}
}
