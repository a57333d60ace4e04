// Package inventory knows who holds and wants what.
//
// It has this node's shares with their partial chunks, each peer's catalog and
// latest report, and an account of what has been exchanged with each peer. It
// says which way each lacking chunk is to come, but does not choose that way.
//
// Other parts may read a [Share], a [Peer] or a [Set] during a call. They keep
// only tags and node IDs, and change things only through an [Inventory].
package inventory

import (
	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

// These limits bound what users and peers can make a node remember.
const (
	// MaxShares bounds the shares of one node, be it this one or a peer.
	MaxShares = 4096
	// MaxListings bounds the catalogs of all peers together.
	MaxListings = 32_768
	// MaxNames bounds the bytes in the names of those listings.
	MaxNames = 1 << 20
	// MaxPartials bounds the chunks that are begun and not yet stored.
	MaxPartials = 96
)

// A Chunk names a chunk of a share.
type Chunk struct {
	Share wire.Tag
	Index uint32
}

// ChunkOf returns the chunk to which a term belongs.
func ChunkOf(t wire.Term) Chunk { return Chunk{t.Share, t.Chunk} }

// An Inventory is one node's knowledge of who holds and wants what.
type Inventory struct {
	shares map[wire.Tag]*Share
	// wishes has the shares that lack chunks, in the order of [CompareShares].
	wishes []*Share
	// These count the shares that are streams, that are sums, and that are being searched for.
	streams, sums, searches int
	// compresses is set if this node can make and read compressed chunks. It takes none
	// before plainUntil.
	compresses bool
	plainUntil clock.Moment
	// fedAt is when a symbol of any file or folder was last taken.
	fedAt clock.Moment

	// slots has the partial chunks of all shares, and begun counts them.
	slots [MaxPartials]*partial
	begun int
	// serial numbers the partial chunks, so that a slot's next user is told apart.
	serial   uint64
	suspects map[Chunk]suspicion

	peers map[wire.NodeID]*Peer
	// arrivals has the peers in order of arrival, so that seeded choices repeat.
	arrivals []*Peer
	// listings counts the entries of all peers' catalogs, and names their names' bytes.
	listings, names int
	// wishing counts the peers that want something, and pullers those that pull something.
	wishing, pullers int
	// plainWishes has the wishes of the peers that listen, and do not take compressed bursts.
	plainWishes []wire.Tag
	// peerStreams is set if some peer listens to a stream.
	peerStreams bool
	// starvedUntil is the latest moment until which any peer counts as starved.
	starvedUntil clock.Moment
}

// New returns the inventory of a node that holds nothing and knows nobody.
func New() Inventory {
	return Inventory{
		shares:   map[wire.Tag]*Share{},
		suspects: map[Chunk]suspicion{},
		peers:    map[wire.NodeID]*Peer{},
	}
}

// OnlyPulls reports whether this node has wishes, and wants none of them by broadcast.
func (inv *Inventory) OnlyPulls() bool {
	for _, s := range inv.wishes {
		if len(s.awaited) > 0 {
			return false
		}
	}
	return len(inv.wishes) > 0
}

// Supplies reports whether a peer holds any chunk that this node lacks.
func (inv *Inventory) Supplies(p *Peer) bool {
	for _, s := range inv.wishes {
		if s.lack.Meets(p.Held(s)) {
			return true
		}
	}
	return false
}

// Holder returns the first peer that holds a chunk of s that this node lacks, or nil.
func (inv *Inventory) Holder(s *Share) *Peer {
	for _, p := range inv.arrivals {
		if s.lack.Meets(p.Held(s)) {
			return p
		}
	}
	return nil
}

// Available reports whether any peer holds a chunk of s that this node lacks.
func (inv *Inventory) Available(s *Share) bool { return inv.Holder(s) != nil }
