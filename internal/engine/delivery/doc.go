// Package delivery moves symbols from a holder to the nodes that want them.
//
// There are two ways. By broadcast, a [Broadcaster] sends the bursts that the
// rounds allow, and one receiver's [Acker] paces it. By unicast, a receiver's
// [Puller] asks, and the holder's [Server] answers. Both ways are paced by a
// flow.Controller and share one flow.RateCap.
//
// # Which way a chunk goes
//
// Each receiver chooses, and says so in its report, so that senders and receivers
// cannot disagree. It pulls a chunk if sending it to each node that wants it takes
// less air than one broadcast to them all. Chunks differ in how many want them, so a
// node that joins late pulls what the others already have, and listens to the rest.
// A stream comes wholly by one way, and a small manifest is pulled whatever that
// costs. The rule is in choice.go, and the counting in receivers.go.
//
// # Adding a way
//
// A way in which one frame reaches many, such as multicast, takes its turns from the
// rounds and its passes from the schedule, which need not know of it. It is another
// destination for the Broadcaster's runs, with a flow.Route of its own. A way in which
// a receiver asks one holder is another destination for the Puller's pulls. Either
// way, the choice is made in this package. What it needs from elsewhere is:
//
//   - from package path, what a frame costs by that way, in path.Costs;
//   - from the engine, the way's address, which Engine.send alone looks up;
//   - from package link, a socket for it, and from lab/medium a model of it.
//
// A report says of each chunk only whether it is pulled. A third kind of way would need
// a further set beside Pulled and Awaited in package inventory, and a field in
// wire.Holding that older nodes skip.
package delivery
