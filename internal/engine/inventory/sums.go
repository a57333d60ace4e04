package inventory

import (
	"slices"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

// The checksums by which a node searches its own files for parts of a share travel as a share
// of their own. That is never listed, since whoever has all of a share can make its sums.

// IsSums reports whether the share has the checksums of another.
func (s *Share) IsSums() bool { return s.sumsOf != wire.ShareID{} }

// Offered returns the chunks that this node can send.
func (s *Share) Offered() Set {
	if s.IsSums() && s.want > 0 {
		// A searcher counts as held the sums that it does not need.
		return nil
	}
	return s.have
}

// holdsSums returns the chunks that the peer can send of a share of checksums.
func (p *Peer) holdsSums(s *Share) Set {
	if l := p.catalog[s.sumsOf.Tag()]; p.extended && l.Complete && l.ID == s.sumsOf {
		return Everything
	}
	return nil
}

// Announced reports whether any peer lists a share, whole or in part.
func (inv *Inventory) Announced(tag wire.Tag) bool {
	return slices.ContainsFunc(inv.arrivals, func(p *Peer) bool {
		_, listed := p.catalog[tag]
		return listed
	})
}

// Searching reports whether this node is searching its own files for parts of the share.
func (s *Share) Searching() bool { return s.step > 0 }

// HasSearches reports whether this node is searching for any share.
func (inv *Inventory) HasSearches() bool { return inv.searches > 0 }

// SearchersBefore reports whether a peer's search for a share has yet to reach the given step.
// A report stands for the given lifetime.
func (inv *Inventory) SearchersBefore(now clock.Moment, tag wire.Tag, step uint8, lifetime time.Duration) bool {
	for _, p := range inv.arrivals {
		h := p.holdings[tag]
		if h != nil && h.step > 0 && h.step < step && now-p.reported < lifetime {
			return true
		}
	}
	return false
}

// firstJointStep is the step from which on searchers wait for one another.
const firstJointStep = 2

// sought returns the share for whose sake one is wanted. That is itself unless it has sums.
func (inv *Inventory) sought(s *Share) *Share {
	if s.IsSums() {
		return inv.shares[s.sumsOf.Tag()]
	}
	return s
}

// SearchesJointly reports whether this node asks for a share, or for sums, in step with other searchers.
func (inv *Inventory) SearchesJointly(s *Share) bool {
	sought := inv.sought(s)
	return sought != nil && sought.reached >= firstJointStep
}

// AboutToAsk counts the peers that have come as far as this node in a search, and so are about to
// ask for a share that it has asked for, or for those sums. A report stands for the given lifetime.
func (inv *Inventory) AboutToAsk(now clock.Moment, s *Share, lifetime time.Duration) (peers int) {
	if !inv.SearchesJointly(s) {
		return 0
	}
	sought := inv.sought(s)
	for _, p := range inv.arrivals {
		search := p.holdings[sought.tag]
		wish := p.holdings[s.tag]
		hasAsked := wish != nil && len(wish.Lack()) > 0
		if search != nil && search.step == sought.reached && !hasAsked && now-p.reported < lifetime {
			peers++
		}
	}
	return peers
}
