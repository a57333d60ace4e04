package engine

import (
	"math"

	"swapcast/backoff"
	"swapcast/strategy"
	"swapcast/wire"
)

// bid is an entry that waits for its moment to be claimed.
type bid struct {
	entry
	place float64 // 0 to 1: how late among its rank it claims; 0 if it has no rival
}

// bidder is this node as a player: which races it enters, and with what backoff.
type bidder struct {
	*world
	learner *strategy.Learner[wire.Tag]
	turns   turns
	census  census
}

// draw runs an exponential timer against pool-1 rivals. The least of their
// draws, scaled by the pool's rate, is about 1, and place spreads the few that
// can win over the first part of the time for claims.
func (b *bidder) draw(rank uint8, rate float64, pool int, wants wire.Tag) (bid, bool) {
	if rate == 0 {
		return bid{}, false
	}
	drawn := min(backoff.Draw(b.rng, rate), math.MaxFloat32)
	out := bid{entry: entry{backoff.Bid{Rank: rank, Backoff: float32(drawn), Node: uint64(b.ID)}, wants}}
	if drawn > 0 && pool > 1 {
		x := drawn * rate * float64(pool)
		out.place = x / (x + 2)
	}
	return out, true
}

// offer enters the race to initiate, if some peer could trade with this node.
func (b *bidder) offer(now moment) (bid, bool) {
	if len(b.shelf.wishes) == 0 || len(b.peers.all) == 0 {
		return bid{}, false
	}
	start := b.rng.IntN(len(b.peers.all))
	for n := range b.peers.all {
		p := b.peers.all[(start+n)%len(b.peers.all)]
		if !b.wishing(now, p) {
			continue
		}
		if wants, ok := b.canGet(now, p); ok && b.canGive(p) {
			view := b.view(now)
			rank, boost := b.tradeRank(nil)
			return b.draw(rank, boost*b.learner.Gamma(view), view.Traders, wants)
		}
	}
	return bid{}, false
}

// answer enters the race to respond to an offer.
func (b *bidder) answer(now moment, offer entry) (bid, bool) {
	p := b.peers.byID[offer.node()]
	if p == nil || !b.wishing(now, p) || p.holdings[offer.wants] == nil {
		return bid{}, false
	}
	wants, trading := b.canGet(now, p)
	if !b.canGiveOf(p, p.holdings[offer.wants], b.entitlement(now, p, trading)) {
		return bid{}, false
	}
	if !trading {
		return b.draw(rankGift, 1, len(b.peers.all), 0)
	}
	pool := b.pool(now, offer)
	rank, boost := b.tradeRank(p)
	rate := b.learner.Lambda(offer.wants, pool)
	if !b.couldRespond(offer.wants) {
		b.learner.Forget(offer.wants) // this node is only a few chunks ahead, and no member of the pool
	}
	return b.draw(rank, boost*rate, pool, wants)
}

// gift enters the race to give. Nobody gains by it, so there is nothing to
// learn: the most useful gift goes first, and chance breaks ties.
//
// After any loss most receivers could mend something for another, but whoever
// is sending will mend it too, and mix it better. So they wait while another
// node has the channel.
func (b *bidder) gift(now moment, channelTaken bool) (bid, bool) {
	g := b.giftWorth(now)
	if g.value == 0 || channelTaken && !g.pressing && !g.urgent {
		return bid{}, false
	}
	rank := giftRank(g.value)
	if g.urgent {
		rank = rankUrgent
	}
	return b.draw(rank, 1, b.givers(), 0)
}

// givers counts the nodes, this one too, that may hold something that another wants.
func (b *bidder) givers() int {
	n := 1
	for _, p := range b.peers.all {
		if len(p.catalog) > 0 {
			n++
		}
	}
	return n
}

// observe learns from a trade that has begun.
func (b *bidder) observe(now moment, p proposal) {
	if len(b.shelf.wishes) == 0 {
		return
	}
	b.learner.Observe(b.view(now), strategy.Round[wire.Tag]{
		File:       p.opener.wants,
		Offer:      float64(p.opener.Backoff),
		Response:   float64(p.answer.Backoff),
		Pool:       b.pool(now, p.opener),
		CanRespond: p.opener.node() != b.ID && b.couldRespond(p.opener.wants),
	})
}

// noteTrade counts the turns of a trade's two senders. It goes by the response's
// frames, which are missed far more rarely than its one claim.
func (b *bidder) noteTrade(responder wire.NodeID, initiator uint16) {
	b.turns.age()
	for _, p := range [...]*peer{b.peers.byID[responder], b.peers.byMark(initiator)} {
		if p != nil && len(p.wishes) > 0 {
			b.turns[p.group]++
		}
	}
	if len(b.shelf.wishes) > 0 && (responder == b.ID || initiator == b.ID.Mark()) {
		b.turns[b.shelf.group()]++
	}
}

// tradeRank returns this node's rank in a race for a trade, and the factor for
// its rate. It is the race to answer initiator, unless that is nil.
func (b *bidder) tradeRank(initiator *peer) (rank uint8, boost float64) {
	if b.Coding != CodeBoth {
		return rankTrade, 1
	}
	var absent wire.Tag
	if initiator != nil {
		absent = initiator.group
	}
	return b.turns.rank(b.shelf.group(), absent)
}
