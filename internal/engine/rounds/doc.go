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
// # Ties
//
// No timer has to ring first to win. Each claim carries its rank and the backoff
// that its timer drew, and every node orders the claims alike: the lower rank wins,
// then the shorter backoff, and then the lower node ID (see proposal.beats). The
// leader waits until a better claim would have reached it, and then sends.
//
// If a claim is lost, two nodes may both send. Then the lower node ID has the turn,
// and the other stops when it hears that node's data (see Rounds.takesOver). There
// is no agreement to break: whoever hears a later turn than it knew of moves on to it.
package rounds
