package delivery

import (
	"cmp"
	"iter"
	"slices"

	"swapcast/internal/engine/inventory"
	"swapcast/wire"
)

// A headcount counts the nodes that one broadcast would serve, this node among
// them, and those of them that now pull.
type headcount struct{ size, pulling int }

func (count *headcount) add(pulls bool) {
	count.size++
	if pulls {
		count.pulling++
	}
}

// receivers has the nodes that a broadcast for one share could serve.
type receivers struct {
	share *inventory.Share
	// fellows has the peers that want some of the share too.
	fellows []*inventory.Holding
	// mixers counts the peers that could strip any of it from a mix, and that want
	// something that this node could strip.
	mixers headcount
	// searchers counts the peers that are about to become fellows.
	searchers int
	mixing    bool
}

func (c choice) receivers() receivers {
	r := receivers{share: c.share, mixing: c.policy.Mixing, searchers: c.searchers()}
	for p := range c.Inventory.Wishers(c.Now, c.Timing.WishLifetime()) {
		if p == c.holder || c.Peers.Get(p.ID()).Apart() {
			continue
		}
		if h := p.Holding(c.share.Tag()); h != nil && len(h.Lack()) > 0 {
			r.fellows = append(r.fellows, h)
		} else if wish := c.mixableWish(p); wish != nil {
			r.mixers.add(!wish.Listens())
		}
	}
	return r
}

func (c choice) searchers() int {
	return c.Inventory.AboutToAsk(c.Now, c.share, c.Timing.WishLifetime())
}

// mixableWish returns a wish of a peer's that the holder could serve in one mix with
// this node's, or nil.
func (c choice) mixableWish(p *inventory.Peer) *inventory.Holding {
	if !c.policy.Mixing || !p.ListsComplete(c.share.Tag()) {
		return nil
	}
	for _, h := range p.Wishes() {
		s := c.Inventory.Share(h.Tag())
		if s != nil && s.Complete() && c.holder.ListsComplete(h.Tag()) {
			return h
		}
	}
	return nil
}

// headcount returns the headcount of a chunk that every fellow wants.
func (r receivers) headcount() headcount {
	count := r.mixers
	count.size += r.searchers
	count.add(r.share.PullsAll())
	for _, h := range r.fellows {
		count.add(!h.Listens())
	}
	return count
}

// mixes reports whether a fellow would be served by the same frames as this node
// even where it holds the chunk. For that it must lack, of what this node holds, at
// least half as much as the other way round. Most of those frames then serve both.
func (r receivers) mixes(fellow *inventory.Holding) bool {
	theirs := fellow.Lack().Intersect(r.share.Have()).Count()
	ours := r.share.Lack().Intersect(fellow.Have()).Count()
	return r.mixing && 2*theirs >= ours
}

// An edge is a chunk at which the headcount changes, and by how much.
type edge struct {
	at     uint32
	change headcount
}

func appendEdges(edges []edge, chunks inventory.Set, change headcount) []edge {
	for _, run := range chunks {
		edges = append(edges, edge{run.From, change}, edge{run.To, headcount{-change.size, -change.pulling}})
	}
	return edges
}

// headcounts yields, in order, each run of the share's chunks that has one headcount.
// A fellow is taken to want whatever it has not said that it holds.
func (r receivers) headcounts() iter.Seq2[inventory.Run, headcount] {
	edges := appendEdges(nil, r.share.Pulled(), headcount{pulling: 1})
	for _, h := range r.fellows {
		edges = appendEdges(edges, h.Pulled(), headcount{pulling: 1})
		if !r.mixes(h) {
			edges = appendEdges(edges, h.Have(), headcount{size: -1})
		}
	}
	edges = append(edges, edge{at: wire.MaxChunks})
	slices.SortFunc(edges, func(a, b edge) int { return cmp.Compare(a.at, b.at) })

	return func(yield func(inventory.Run, headcount) bool) {
		count := headcount{size: 1 + len(r.fellows) + r.mixers.size + r.searchers, pulling: r.mixers.pulling}
		var from uint32
		for _, e := range edges {
			if e.at > from && !yield(inventory.Run{From: from, To: e.at}, count) {
				return
			}
			from = e.at
			count.size += e.change.size
			count.pulling += e.change.pulling
		}
	}
}

// Receivers returns how many nodes one broadcast for a share could serve, if it came
// from the given holder. This node is one of them.
func Receivers(s Scene, policy Policy, share *inventory.Share, holder *inventory.Peer) int {
	c := choice{Scene: s, policy: policy, share: share, holder: holder}
	return c.receivers().headcount().size
}
