package announce

import (
	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/inventory"
	"swapcast/internal/engine/path"
)

// When one event makes every node speak, each waits for a random part of the time in
// which all those frames would take a given share of the air.
const (
	// rushShare is for what senders are waiting for.
	rushShare = 0.5
	// reminderShare is for a report that is repeated in case it was lost.
	reminderShare = 0.25
	// meetingShare is for the answers to a newcomer.
	meetingShare = 0.1
	// digestShare is for the hellos that follow a change in a catalog.
	digestShare = 0.02
	// progressShare is for news that nobody is waiting for.
	progressShare = 0.01
)

// A Scene is what the types of this package are shown for one call. They change nothing in it,
// except that they note which peer they call.
type Scene struct {
	Now       clock.Moment
	Timing    *path.Timing
	Inventory *inventory.Inventory
	Peers     *path.Peers
	Channel   *path.Channel
	Ways      *path.Ways
}
