package engine

import (
	"math"

	"swapcast/backoff"
	"swapcast/wire"
)

// Ranks order the kinds of claim. Within one rank the timers decide.
const (
	rankUrgent     = iota // a gift that carries a stream, or ends a peer's starvation
	rankTrade             // an offer or a response
	rankTradeAhead        // the same, from a group that has had its turn
	rankGift              // the most valuable gift; each further rank is worth 0.7 of the last
	rankLast       = 63
)

func giftRank(value float64) uint8 {
	return uint8(min(rankGift+math.Round(-2*math.Log2(value)), rankLast))
}

// entry is a node's bid in a race.
type entry struct {
	backoff.Bid
	wants wire.Tag
}

func entryOf(node wire.NodeID, b wire.Bid) entry {
	return entry{backoff.Bid{Rank: b.Rank, Backoff: b.Backoff, Node: uint64(node)}, b.Wants}
}

func (e entry) node() wire.NodeID { return wire.NodeID(e.Node) }

func (e entry) wire() wire.Bid { return wire.Bid{Rank: e.Rank, Backoff: e.Backoff, Wants: e.wants} }

// beats is true against no entry at all.
func (e entry) beats(f entry) bool { return e.Node != 0 && (f.Node == 0 || e.Beats(f.Bid)) }

// proposal is one way in which a round could go. All nodes order proposals
// alike, so those that have heard the same claims agree without a chairman.
type proposal struct {
	opener entry // the offer, or the gift
	offer  bool
	answer entry // the best response to the offer so far
}

func proposalOf(from wire.NodeID, c *wire.Claim) proposal {
	if c.Initiator == 0 {
		return proposal{opener: entryOf(from, c.Bid)}
	}
	return proposal{opener: entryOf(c.Initiator, c.Offer), offer: true, answer: entryOf(from, c.Bid)}
}

func (p proposal) empty() bool { return p.opener.Node == 0 }

func (p proposal) beats(q proposal) bool {
	if p.opener == q.opener {
		return p.answer.beats(q.answer)
	}
	return p.opener.beats(q.opener)
}

// sender is who sends the round's first burst, or 0 while an offer is unanswered.
func (p proposal) sender() wire.NodeID {
	if p.offer {
		return p.answer.node()
	}
	return p.opener.node()
}

// author is the node whose frame states the proposal.
func (p proposal) author() wire.NodeID {
	if p.sender() != 0 {
		return p.sender()
	}
	return p.opener.node()
}

// trade reports whether a return is due. A responder that wants nothing gives.
func (p proposal) trade() bool { return p.offer && p.answer.Node != 0 && p.answer.Rank < rankGift }

// pause is the idle time, in units, that the winning timers stand for.
func (p proposal) pause() float64 {
	if !p.trade() {
		return 0
	}
	return float64(p.opener.Backoff) + float64(p.answer.Backoff)
}

func (p proposal) frame(round uint16) wire.Frame {
	switch {
	case !p.offer:
		return &wire.Claim{Round: round, Bid: p.opener.wire()}
	case p.answer.Node == 0:
		return &wire.Offer{Round: round, Bid: p.opener.wire()}
	}
	return &wire.Claim{Round: round, Bid: p.answer.wire(), Initiator: p.opener.node(), Offer: p.opener.wire()}
}
