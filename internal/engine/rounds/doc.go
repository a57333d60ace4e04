// Package rounds is Hou, Liu and Sprintson's protocol. It decides whose turn it
// is to broadcast, and nothing about what a burst carries or how fast it goes.
//
// A round is a trade or a gift. In a trade an initiator makes an offer, a responder
// sends a burst, and the initiator sends one in return. A gift is a single burst.
//
// Two state machines run side by side, since the race for the next round is held
// while this round's bursts are on the air. A [Role] is this node's part in the
// round on the air, and a [Standing] is how the race for the next one stands.
//
// # Words
//
// A node enters the race with a bid, which has a rank for its kind and the backoff
// that its timer drew. An offer is the bid that opens a trade, and an answer is a bid
// to be its responder. A gift needs only the giver's bid. Answers and gifts travel in
// Claim frames. A proposal is a gift, or an offer with its best answer so far.
//
// # Ties
//
// No timer has to ring first to win, since every node orders the bids alike: the
// lower rank wins, then the shorter backoff, and then the lower node ID (entry.beats).
// Offers and gifts are compared first, and then the answers to the best offer
// (proposal.beats). The leader waits until a better bid would have reached it, and
// then sends.
//
// A bid may be lost. A leader that hears a worse one therefore repeats its own
// (race.hear). If two nodes still both send, the lower node ID has the turn, whatever
// they bid (Rounds.takesOver). The other stops when it hears that node's data, unless
// that burst is about to end anyway (Rounds.mustYield).
//
// The nodes never have to agree on more than that. Whoever hears a later turn than it
// knew of moves on to it.
package rounds
