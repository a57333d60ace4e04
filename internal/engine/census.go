package engine

import (
	"swapcast/strategy"
	"swapcast/wire"
)

// smallGroup is how many peers are counted afresh for every race. Among so few,
// one more or less decides whether a node has a rival at all.
const smallGroup = 16

// census is the latest count of the players. In a large group the counts only
// scale the rates, and every node walking all its peers in every round would
// cost more than the round's data.
type census struct {
	of      roll
	expires moment
	view    strategy.View[wire.Tag] // zero until counted
	holders map[wire.Tag]int        // by the share asked for, which is one on the shelf
}

// roll changes whenever players come or go.
type roll struct {
	peers, wishing, listings int
	wishes                   wire.Tag
}

// counted returns the census, emptied if it is out of date.
func (b *bidder) counted(now moment) *census {
	c, present := &b.census, roll{len(b.peers.all), b.peers.wishing, b.peers.listings, b.shelf.group()}
	if c.holders == nil {
		c.holders = map[wire.Tag]int{}
	}
	if present.peers <= smallGroup || present != c.of || now >= c.expires {
		clear(c.holders)
		// It is kept for as long as a vanished peer would be.
		*c = census{of: present, expires: now + missedHellos*b.helloInterval(), holders: c.holders}
	}
	return c
}

// pool counts the nodes that could respond to an offer in trade.
func (b *bidder) pool(now moment, offer entry) int {
	c := b.counted(now)
	n, ok := c.holders[offer.wants]
	if !ok {
		if n = b.countHolders(now, offer); b.shelf.byTag[offer.wants] != nil {
			c.holders[offer.wants] = n
		}
	}
	if offer.node() != b.ID && b.couldRespond(offer.wants) {
		n++
	}
	return n
}

func (b *bidder) countHolders(now moment, offer entry) (n int) {
	initiator := b.peers.byID[offer.node()]
	lack := spans(nil)
	if initiator != nil && initiator.holdings[offer.wants] != nil {
		lack = initiator.holdings[offer.wants].lack
	}
	for _, p := range b.peers.all {
		if p == initiator || !b.wishing(now, p) {
			continue
		}
		// Peers that fetch the same share run a chunk or two ahead of each other,
		// but have nothing to trade with each other for it.
		if h := p.holdings[offer.wants]; p.catalog[offer.wants].Complete || h != nil && initiator != nil && p.group != initiator.group && lack.meets(h.have) {
			n++
		}
	}
	return n
}

func (b *bidder) couldRespond(wants wire.Tag) bool {
	s := b.shelf.byTag[wants]
	return s != nil && len(b.shelf.wishes) > 0 && (s.listing.Complete || len(b.shelf.wishes) > 1)
}

// view counts the players as the paper does, each by the first file that it needs.
func (b *bidder) view(now moment) strategy.View[wire.Tag] {
	c := b.counted(now)
	if c.view.Traders > 0 {
		return c.view
	}
	v := strategy.View[wire.Tag]{Needs: b.shelf.wishes[0].tag, Traders: 1, Alike: 1, First: true}
	files := map[wire.Tag]bool{v.Needs: true}
	for _, p := range b.peers.all {
		if !b.wishing(now, p) {
			continue
		}
		needs := p.wishes[0].tag
		if v.Traders++; needs == v.Needs {
			v.Alike++
		}
		files[needs], v.First = true, v.First && v.Needs <= needs
	}
	v.Files, v.Turns = len(files), b.Coding == CodeBoth && len(files) > 2
	c.view = v
	return v
}
