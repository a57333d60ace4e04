package wire

import "math"

// Bid is a node's entry in a race. The lower rank wins, then the shorter
// backoff, then the lower node ID. Since the backoff travels with the claim,
// the network's delay changes neither the winner nor what others learn from it.
type Bid struct {
	Rank uint8
	// Backoff is the time that the bidder drew, in units of one burst.
	Backoff float32
	// Wants is the share that the bidder asks for, or 0 if it asks for none.
	Wants Tag
}

func (d Bid) append(b []byte) []byte {
	b = append(b, d.Rank)
	b = be.AppendUint32(b, math.Float32bits(d.Backoff))
	return appendTag(b, d.Wants)
}

func (r *reader) bid() Bid {
	var d Bid
	d.Rank = r.u8()
	d.Backoff = r.backoff()
	d.Wants = r.tag()
	return d
}

// Offer opens a round: whoever sends the initiator a burst of the share that it
// wants is promised a burst in return.
type Offer struct {
	Round uint16
	Bid   Bid
}

func (*Offer) frameType() byte { return typeOffer }

func (o *Offer) append(b []byte) []byte {
	b = be.AppendUint16(b, o.Round)
	return o.Bid.append(b)
}

func (o *Offer) parse(r *reader) {
	o.Round = r.u16()
	o.Bid = r.bid()
}

// Claim asks for a round's first burst, as the response to an offer or as a
// gift. It repeats the offer for those who missed it.
type Claim struct {
	Round uint16
	// Bid is the sender's own bid.
	Bid Bid
	// Initiator is the node whose offer this answers, or 0 for a gift.
	Initiator NodeID
	// Offer is the initiator's bid. It is not sent with a gift.
	Offer Bid
}

func (*Claim) frameType() byte { return typeClaim }

func (c *Claim) append(b []byte) []byte {
	b = be.AppendUint16(b, c.Round)
	b = c.Bid.append(b)
	b = be.AppendUint64(b, uint64(c.Initiator))
	if c.Initiator != 0 {
		b = c.Offer.append(b)
	}
	return b
}

func (c *Claim) parse(r *reader) {
	c.Round = r.u16()
	c.Bid = r.bid()
	c.Initiator = NodeID(r.u64())
	if c.Initiator != 0 {
		c.Offer = r.bid()
	}
}
