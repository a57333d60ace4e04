package rounds

import (
	"math"

	"swapcast/backoff"
	"swapcast/wire"
)

// Ranks order the kinds of bid, the lowest first. Within one rank the timers decide.
const (
	// rankUrgent is for a gift that carries a stream, or ends a peer's starvation.
	rankUrgent = iota
	// rankTrade is for an offer or an answer.
	rankTrade
	// rankTradeAhead is for the same from a group that has had its turn.
	rankTradeAhead
	// rankGift is for the most valuable gift. Less valuable ones follow, down to rankLast.
	rankGift
	rankLast = 63

	// ranksPerHalving makes each rank of gift worth 0.7 of the one before. Finer
	// steps would let the noise in the givers' estimates decide.
	ranksPerHalving = 2
)

// giftRank returns the rank of a gift whose value is above 0 and at most 1.
func giftRank(value float64) uint8 {
	behind := math.Round(-ranksPerHalving * math.Log2(value))
	return uint8(min(rankGift+behind, rankLast))
}

// An entry is a node's bid in a race. The zero value is no entry at all.
type entry struct {
	backoff.Bid
	// wants is the share that the node asks for in a trade.
	wants wire.Tag
}

func entryOf(node wire.NodeID, b wire.Bid) entry {
	return entry{Bid: backoff.Bid{Rank: b.Rank, Backoff: b.Backoff, Node: uint64(node)}, wants: b.Wants}
}

func (e entry) node() wire.NodeID { return wire.NodeID(e.Node) }

func (e entry) exists() bool { return e.Node != 0 }

func (e entry) wire() wire.Bid { return wire.Bid{Rank: e.Rank, Backoff: e.Backoff, Wants: e.wants} }

// beats reports whether e has the lower rank, or else the shorter backoff, or else
// the lower node ID. Every entry beats the zero one.
func (e entry) beats(f entry) bool { return e.exists() && (!f.exists() || e.Beats(f.Bid)) }

// A proposal is one way in which a round could go. All nodes order proposals
// alike, so those that have heard the same bids agree without a coordinator.
type proposal struct {
	// opener is an offer if isOffer is set, and otherwise a gift.
	opener  entry
	isOffer bool
	// answer is the best answer to the offer so far.
	answer entry
}

func proposalOf(from wire.NodeID, c *wire.Claim) proposal {
	if c.Initiator == 0 {
		return proposal{opener: entryOf(from, c.Bid)}
	}
	return proposal{opener: entryOf(c.Initiator, c.Offer), isOffer: true, answer: entryOf(from, c.Bid)}
}

// beats settles a race. The better opener wins, and for one offer the better answer.
func (p proposal) beats(q proposal) bool {
	if p.opener == q.opener {
		return p.answer.beats(q.answer)
	}
	return p.opener.beats(q.opener)
}

// standing returns how a race stands for the given node while p is the best proposal.
func (p proposal) standing(self wire.NodeID) Standing {
	switch {
	case !p.opener.exists():
		return Open
	case p.sender() == 0:
		return Offered
	case p.sender() == self:
		return Leading
	}
	return Following
}

// sender returns who sends the round's first burst, or zero while an offer is unanswered.
func (p proposal) sender() wire.NodeID {
	if p.isOffer {
		return p.answer.node()
	}
	return p.opener.node()
}

// author returns the node whose frame states the proposal.
func (p proposal) author() wire.NodeID {
	if p.sender() != 0 {
		return p.sender()
	}
	return p.opener.node()
}

// isTrade reports whether a return is due. A responder that wants nothing gives.
func (p proposal) isTrade() bool { return p.isOffer && p.answer.exists() && p.answer.Rank < rankGift }

// pause returns the idle time, in units, that the winning timers stand for.
func (p proposal) pause() float64 {
	if !p.isTrade() {
		return 0
	}
	return float64(p.opener.Backoff) + float64(p.answer.Backoff)
}

func (p proposal) frame(round uint16) wire.Frame {
	switch {
	case !p.isOffer:
		return &wire.Claim{Round: round, Bid: p.opener.wire()}
	case !p.answer.exists():
		return &wire.Offer{Round: round, Bid: p.opener.wire()}
	}
	return &wire.Claim{Round: round, Bid: p.answer.wire(), Initiator: p.opener.node(), Offer: p.opener.wire()}
}
