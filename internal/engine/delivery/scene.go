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
