package delivery

import (
	"cmp"
	"iter"
	"slices"

	"swapcast/internal/engine/inventory"
	"swapcast/wire"
)

// An audience counts the nodes that one broadcast would serve, this node among
// them, and those of them that now pull.
type audience struct{ size, pulling int }

func (a *audience) add(pulls bool) {
	a.size++
	if pulls {
		a.pulling++
	}
}

// listeners has the nodes that a broadcast for one share could serve.
type listeners struct {
	share *inventory.Share
	// fellows has the peers that want some of the share too.
	fellows []*inventory.Holding
	// mixers counts the peers that could strip any of it from a mix, and that want
	// something that this node could strip.
	mixers audience
	mixing bool
}

func (c choice) listeners() listeners {
	l := listeners{share: c.share, mixing: c.policy.Mixing}
	for p := range c.Inventory.Wishers(c.Now, c.Timing.WishLifetime()) {
		if p == c.holder {
			continue
		}
		if h := p.Holding(c.share.Tag()); h != nil && len(h.Lack()) > 0 {
			l.fellows = append(l.fellows, h)
		} else if wish := c.mixableWish(p); wish != nil {
			l.mixers.add(!wish.Listens())
		}
	}
	return l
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

// audience returns the audience of a chunk that every fellow wants.
func (l listeners) audience() audience {
	a := l.mixers
	a.add(l.share.PullsAll())
	for _, h := range l.fellows {
		a.add(!h.Listens())
	}
	return a
}

// split reports whether any node fetches the share by both ways at once.
func (l listeners) split() bool {
	both := func(h *inventory.Holding) bool { return h.Listens() && h.Pulls() }
	return l.share.Pulls() && !l.share.PullsAll() || slices.ContainsFunc(l.fellows, both)
}

// mixes reports whether a fellow would be served by the same frames as this node
// even where it holds the chunk. For that it must lack, of what this node holds, at
// least half as much as the other way round.
func (l listeners) mixes(fellow *inventory.Holding) bool {
	theirs := fellow.Lack().Intersect(l.share.Have()).Count()
	ours := l.share.Lack().Intersect(fellow.Have()).Count()
	return l.mixing && 2*theirs >= ours
}

// An edge is a chunk at which the audience changes, and by how much.
type edge struct {
	at     uint32
	change audience
}

func appendEdges(edges []edge, chunks inventory.Set, change audience) []edge {
	for _, run := range chunks {
		edges = append(edges, edge{run.From, change}, edge{run.To, audience{-change.size, -change.pulling}})
	}
	return edges
}

// audiences yields, in order, each run of the share's chunks that has one audience.
// A fellow is taken to want whatever it has not said that it holds.
func (l listeners) audiences() iter.Seq2[inventory.Run, audience] {
	edges := appendEdges(nil, l.share.Pulled(), audience{pulling: 1})
	for _, h := range l.fellows {
		edges = appendEdges(edges, h.Pulled(), audience{pulling: 1})
		if !l.mixes(h) {
			edges = appendEdges(edges, h.Have(), audience{size: -1})
		}
	}
	edges = append(edges, edge{at: wire.MaxChunks})
	slices.SortFunc(edges, func(a, b edge) int { return cmp.Compare(a.at, b.at) })

	return func(yield func(inventory.Run, audience) bool) {
		a := audience{size: 1 + len(l.fellows) + l.mixers.size, pulling: l.mixers.pulling}
		var from uint32
		for _, e := range edges {
			if e.at > from && !yield(inventory.Run{From: from, To: e.at}, a) {
				return
			}
			from = e.at
			a.size += e.change.size
			a.pulling += e.change.pulling
		}
	}
}

// Audience returns how many nodes one broadcast for a share could serve, if it came
// from the given holder. This node is one of them.
func Audience(s Scene, policy Policy, share *inventory.Share, holder *inventory.Peer) int {
	c := choice{Scene: s, policy: policy, share: share, holder: holder}
	return c.listeners().audience().size
}
