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
// cannot disagree. It pulls a chunk if sending it to each of its listeners in turn
// takes less air than one broadcast to them all. The rule is in choice.go.
//
// # Adding a way
//
// A new way gets a sending and a receiving type here, and a flow.Route that
// describes it. What a frame costs by it is measured in package path and comes in
// path.Costs, and choice.go weighs that against the other ways. The engine hands
// the new frames to the new types, and puts the runs that they return on the air.
package delivery

import (
	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/flow"
	"swapcast/internal/engine/inventory"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

// A Scene is what the types of this package are lent for one call.
type Scene struct {
	Now       clock.Moment
	Timing    *path.Timing
	Inventory *inventory.Inventory
	Peers     *path.Peers
	Channel   *path.Channel
	Cap       *flow.RateCap
}

// A Run is consecutive data frames of one mix.
type Run struct {
	To wire.NodeID
	// First is the first of the frames, without its payload.
	First  *wire.Data
	Frames int
	// Served has the peers to which a broadcast brings content.
	Served []wire.NodeID
}
