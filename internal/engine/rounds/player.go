package rounds

import (
	"math"

	"swapcast/backoff"
	"swapcast/internal/engine/inventory"
	"swapcast/internal/engine/schedule"
	"swapcast/strategy"
	"swapcast/wire"
)

const (
	// halfwayDraw is the scaled draw that is claimed halfway through its rank's
	// step. The least draw of a pool is about 1, so the likely winners claim early.
	halfwayDraw = 2
	// giftRate is the rate of every giver's timer. Only the order of the draws matters.
	giftRate = 1
)

// A player is this node in the game. It decides which races to enter, and with what backoff.
type player struct {
	self    wire.NodeID
	learner *strategy.Learner[wire.Tag]
	bursts  groupBursts
	counts  playerCounts
}

// draw runs an exponential timer of the given rate, in a pool of so many nodes.
func (p *player) draw(v View, rank uint8, rate float64, pool int, wants wire.Tag) (bid, bool) {
	if rate == 0 {
		return bid{}, false
	}
	drawn := min(backoff.Draw(v.Rand, rate), math.MaxFloat32)
	b := bid{entry: entryOf(p.self, wire.Bid{Rank: rank, Backoff: float32(drawn), Wants: wants})}
	if drawn > 0 && pool > 1 {
		scaled := drawn * rate * float64(pool)
		b.place = scaled / (scaled + halfwayDraw)
	}
	return b, true
}

// offer enters the race to initiate, at the rate γ, if some peer could trade with this node.
func (p *player) offer(v View) (bid, bool) {
	peers := v.Inventory.Peers()
	if len(v.Inventory.Wishes()) == 0 || len(peers) == 0 {
		return bid{}, false
	}
	start := v.Rand.IntN(len(peers))
	for n := range peers {
		peer := peers[(start+n)%len(peers)]
		if !v.Wishing(peer) {
			continue
		}
		if wants, ok := v.CanGet(peer); ok && v.CanGive(peer) {
			game := p.counts.game(v)
			rank, boost := p.tradeRank(v, 0)
			return p.draw(v, rank, boost*p.learner.Gamma(game), game.Traders, wants)
		}
	}
	return bid{}, false
}

// answer enters the race to respond to an offer, at the rate λ. A node that wants
// nothing of the initiator's answers with a gift.
func (p *player) answer(v View, offer entry) (bid, bool) {
	initiator := v.Inventory.Peer(offer.node())
	if initiator == nil || !v.Wishing(initiator) {
		return bid{}, false
	}
	wants, trading := v.CanGet(initiator)
	if !v.CanAnswer(initiator, offer.wants, trading) {
		return bid{}, false
	}
	if !trading {
		return p.draw(v, rankGift, giftRate, v.Timing.Peers, 0)
	}
	pool := p.pool(v, offer)
	rank, boost := p.tradeRank(v, initiator.Group())
	rate := p.learner.Lambda(offer.wants, pool)
	if !inPool(v, offer.wants) {
		// This node is only a few chunks ahead, so it keeps no rate for the share.
		p.learner.Forget(offer.wants)
	}
	return p.draw(v, rank, boost*rate, pool, wants)
}

// gift enters the race to give. Nobody gains by it, so there is nothing to
// learn: the most useful gift goes first, and chance breaks ties.
//
// After any loss most receivers could repair something for another, but whoever
// is sending will repair it too, and mix it better. So they wait while another
// node has the channel.
func (p *player) gift(v View, channelTaken bool) (bid, bool) {
	worth := v.GiftWorth()
	canWait := !worth.Pressing && !worth.Urgent
	if worth.Value == 0 || channelTaken && canWait {
		return bid{}, false
	}
	rank := giftRank(worth.Value)
	if worth.Urgent {
		rank = rankUrgent
	}
	return p.draw(v, rank, giftRate, countGivers(v), 0)
}

// pool counts the nodes, this one too, that could respond to an offer in trade.
func (p *player) pool(v View, offer entry) int {
	n := p.counts.responders(v, offer)
	if p.couldRespond(v, offer) {
		n++
	}
	return n
}

func (p *player) couldRespond(v View, offer entry) bool {
	return offer.node() != p.self && inPool(v, offer.wants)
}

// inPool reports whether this node counts among those that respond for a share. It
// must hold the share, and want another.
func inPool(v View, tag wire.Tag) bool {
	s := v.Inventory.Share(tag)
	wishes := len(v.Inventory.Wishes())
	return s != nil && wishes > 0 && (s.Complete() || wishes > 1)
}

// learn updates λ and γ from the winning backoffs of a trade that has begun.
func (p *player) learn(v View, trade proposal) {
	if len(v.Inventory.Wishes()) == 0 {
		return
	}
	p.learner.Observe(p.counts.game(v), strategy.Round[wire.Tag]{
		File:       trade.opener.wants,
		Offer:      float64(trade.opener.Backoff),
		Response:   float64(trade.answer.Backoff),
		Pool:       p.pool(v, trade.opener),
		CanRespond: p.couldRespond(v, trade.opener),
	})
}

// countTrade counts the bursts of a trade's two senders. It goes by the response's
// frames, which are missed far more rarely than its one claim.
func (p *player) countTrade(v View, responder wire.NodeID, initiatorMark uint16) {
	p.bursts.age()
	for _, peer := range [...]*inventory.Peer{v.Inventory.Peer(responder), v.Inventory.PeerByMark(initiatorMark)} {
		if peer != nil && len(peer.Wishes()) > 0 {
			p.bursts[peer.Group()]++
		}
	}
	tookPart := responder == p.self || initiatorMark == p.self.Mark()
	if tookPart && len(v.Inventory.Wishes()) > 0 {
		p.bursts[v.Inventory.Group()]++
	}
}

// tradeRank returns this node's rank in a race for a trade, and the factor for its
// rate. The absent group is the initiator's in a race to respond, and otherwise zero.
func (p *player) tradeRank(v View, absent wire.Tag) (rank uint8, boost float64) {
	if v.Coding != schedule.CodeBoth {
		return rankTrade, 1
	}
	return p.bursts.rank(v.Inventory.Group(), absent)
}
