package delivery

import (
	"time"

	"swapcast/internal/engine/inventory"
	"swapcast/wire"
)

// One holder is clearly better than another if it is betterHolder times as fast.
const betterHolder = 2

// A candidate is a holder that could be pulled from.
type candidate struct {
	*inventory.Peer
	cost time.Duration
	// complete is set if it has the whole share, and so will not run out.
	complete bool
}

// beats reports whether c is worth leaving d for. Close costs differ only by noise.
func (c candidate) beats(d candidate) bool {
	if c.complete && !d.complete {
		return c.cost <= betterHolder*betterHolder*d.cost
	}
	if d.complete && !c.complete {
		return betterHolder*betterHolder*c.cost < d.cost
	}
	return betterHolder*c.cost < d.cost
}

// holderOf returns a peer from which to pull one of the given chunks of a share, or nil.
// It stays with one until another is clearly better, so that answers come in order.
func (u *Puller) holderOf(s Scene, share *inventory.Share, chunks inventory.Set) *inventory.Peer {
	best, found := candidateOf(s, s.Inventory.Peer(u.holder), share, chunks)
	settled := best.complete || share.Live()
	if found && settled && !s.Channel.MayBeBeaten(s.Now, s.Peers.Get(u.holder)) {
		return best.Peer
	}
	peers := s.Inventory.Peers()
	for _, n := range u.rng.Perm(len(peers)) {
		if c, usable := candidateOf(s, peers[n], share, chunks); usable && (!found || c.beats(best)) {
			best = c
			found = true
		}
	}
	return best.Peer
}

// candidateOf reports false if the peer is nil, or is of no use for the given chunks.
func candidateOf(s Scene, p *inventory.Peer, share *inventory.Share, chunks inventory.Set) (candidate, bool) {
	if p == nil || p.Ignored(s.Now) || !chunks.Meets(p.Held(share)) {
		return candidate{}, false
	}
	way := s.Peers.Get(p.ID())
	if way.Avoided(s.Now) || !s.Channel.Pullable(way) {
		return candidate{}, false
	}
	return candidate{Peer: p, cost: s.Channel.LatestPullCost(s.Now, way), complete: p.ListsComplete(share.Tag())}, true
}

// AwaitedHolder returns the peer that is likeliest to send the next burst that this node is
// waiting for, or zero.
func AwaitedHolder(inv *inventory.Inventory) wire.NodeID {
	for _, share := range inv.Wishes() {
		holder := inv.Holder(share)
		if holder == nil || len(share.Awaited()) == 0 {
			continue
		}
		for _, p := range inv.Peers() {
			if p.ListsComplete(share.Tag()) {
				return p.ID()
			}
		}
		return holder.ID()
	}
	return 0
}
