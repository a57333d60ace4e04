package rounds

import (
	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/inventory"
	"swapcast/internal/engine/schedule"
	"swapcast/strategy"
	"swapcast/wire"
)

// smallGroup is how many peers are counted afresh for every race. Among so few,
// one more or less decides whether a node has a rival at all.
const smallGroup = 16

// playerCounts caches the numbers of players. In a large group the counts only
// scale the rates, and every node walking all its peers in every round would
// cost more than the round's data.
type playerCounts struct {
	// The counts hold for the given membership, until they expire.
	membership membership
	expires    clock.Moment

	// players is zero until it has been counted.
	players strategy.View[wire.Tag]
	// holders has the peers that could respond, for those of this node's shares that were asked for.
	holders map[wire.Tag]int
}

// A membership changes whenever players come or go.
type membership struct {
	peers, wishing, listings int
	ownGroup                 wire.Tag
}

// refresh drops the counts if they are out of date.
func (c *playerCounts) refresh(v View) {
	present := membership{
		peers:    v.Timing.Peers,
		wishing:  v.Timing.Wishing,
		listings: v.Inventory.Listings(),
		ownGroup: v.Inventory.Group(),
	}
	if present.peers > smallGroup && present == c.membership && v.Now < c.expires {
		return
	}
	c.membership = present
	c.expires = v.Now + v.Timing.PeerLifetime()
	c.players = strategy.View[wire.Tag]{}
	clear(c.holders)
}

// responders counts the peers that could respond to an offer in trade.
func (c *playerCounts) responders(v View, offer entry) int {
	c.refresh(v)
	if n, cached := c.holders[offer.wants]; cached {
		return n
	}
	n := countResponders(v, offer)
	// A peer can ask for any tag, so only this node's own shares take up room.
	if v.Inventory.Share(offer.wants) != nil {
		c.holders[offer.wants] = n
	}
	return n
}

func countResponders(v View, offer entry) (n int) {
	initiator := v.Inventory.Peer(offer.node())
	for p := range v.Wishers() {
		if p != initiator && (p.ListsComplete(offer.wants) || holdsPartFor(p, initiator, offer.wants)) {
			n++
		}
	}
	return n
}

// holdsPartFor reports whether p holds chunks of a share that it could trade to the
// initiator. Peers with the same wishes run a chunk or two ahead of each other, but
// have nothing to trade for that.
func holdsPartFor(p, initiator *inventory.Peer, tag wire.Tag) bool {
	if initiator == nil || p.Group() == initiator.Group() {
		return false
	}
	held := p.Holding(tag)
	wanted := initiator.Holding(tag)
	return held != nil && wanted != nil && wanted.Lack().Meets(held.Have())
}

// game counts the players as the paper does, each by the first file that it needs.
// This node must need one.
func (c *playerCounts) game(v View) strategy.View[wire.Tag] {
	c.refresh(v)
	if c.players.Traders > 0 {
		return c.players
	}
	game := strategy.View[wire.Tag]{Needs: v.Inventory.Wishes()[0].Tag(), Traders: 1, Alike: 1, First: true}
	files := map[wire.Tag]bool{game.Needs: true}
	for p := range v.Wishers() {
		needs := p.Wishes()[0].Tag()
		files[needs] = true
		game.Traders++
		if needs == game.Needs {
			game.Alike++
		}
		if needs < game.Needs {
			game.First = false
		}
	}
	game.Files = len(files)
	game.Turns = v.Coding == schedule.CodeBoth && len(files) > sendersPerTrade
	c.players = game
	return game
}

// countGivers counts the nodes, this one too, that may hold something that another wants.
// The listeners to this node's streams leave the sending to it.
func countGivers(v View) int {
	n := 1
	for _, p := range v.Inventory.Peers() {
		if p.ListsAny() && !v.Inventory.OnlyRelays(p) {
			n++
		}
	}
	return n
}
