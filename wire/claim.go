package wire

import "math"

// Bid is a node's entry in a race. The lower rank wins, then the shorter
// backoff, then the lower node ID. Since the backoff travels with the claim,
// the network's delay changes neither the winner nor what others learn from it.
type Bid struct {
	Rank    uint8
	Backoff float32 // as drawn, in units of one burst
	Wants   Tag     // the share that the bidder asks for, or 0
}

func (d Bid) append(b []byte) []byte {
	b = be.AppendUint32(append(b, d.Rank), math.Float32bits(d.Backoff))
	return be.AppendUint32(b, uint32(d.Wants))
}

func (r *reader) bid() Bid { return Bid{r.u8(), r.backoff(), r.tag()} }

// Offer opens a round: whoever sends the initiator a burst of the share that it
// wants is promised a burst in return.
type Offer struct {
	Round uint16
	Bid   Bid
}

func (*Offer) frameType() byte { return typeOffer }

func (o *Offer) append(b []byte) []byte { return o.Bid.append(be.AppendUint16(b, o.Round)) }

func (o *Offer) parse(r *reader) { o.Round, o.Bid = r.u16(), r.bid() }

// Claim asks for a round's first burst, as the response to an offer or as a
// gift. It repeats the offer for those who missed it.
type Claim struct {
	Round     uint16
	Bid       Bid
	Initiator NodeID // 0 for a gift
	Offer     Bid    // the initiator's; not sent with a gift
}

func (*Claim) frameType() byte { return typeClaim }

func (c *Claim) append(b []byte) []byte {
	b = c.Bid.append(be.AppendUint16(b, c.Round))
	if b = be.AppendUint64(b, uint64(c.Initiator)); c.Initiator != 0 {
		b = c.Offer.append(b)
	}
	return b
}

func (c *Claim) parse(r *reader) {
	if c.Round, c.Bid, c.Initiator = r.u16(), r.bid(), NodeID(r.u64()); c.Initiator != 0 {
		c.Offer = r.bid()
	}
}
