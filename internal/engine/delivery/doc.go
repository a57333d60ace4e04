// Package delivery moves symbols from a holder to the nodes that want them.
//
// There are two kinds of way. By a group way, which is broadcast or multicast, a
// [Broadcaster] sends the bursts that the rounds allow, and one receiver's [Acker] paces
// it. By unicast, a receiver's [Puller] asks, and the holder's [Server] answers. Both are
// paced by a flow.Controller and share one flow.RateCap.
//
// # Which way a chunk goes
//
// Each receiver chooses, and says so in its report, so that senders and receivers
// cannot disagree. It pulls a chunk if no holder's bursts reach it, or if sending the chunk to each
// node that wants it takes less air than one burst to them all. Chunks differ in how many want
// them, so a node that joins late pulls what the others already have, and listens to the rest.
// A stream comes wholly by one way, and a small manifest is pulled whatever that costs.
// The rule is in choice.go, the counting in receivers.go, and the choice of a holder in holders.go.
//
// # Adding a way
//
// Another group way needs no change here. It takes a number in wire.Way, a place in
// path.GroupWays, an address and a socket in package link, and a class in lab/medium. Package
// path then finds out whom it reaches and what it costs, and a sender uses the best one.
//
// A report says of each chunk only whether it is pulled. A third kind of way would need
// a further set beside Pulled and Awaited in package inventory, and a field in
// wire.Holding that older nodes skip.
package delivery
