package engine

import (
	"net/netip"
	"time"

	"swapcast/internal/engine/delivery"
	"swapcast/internal/engine/inventory"
	"swapcast/internal/engine/path"
	"swapcast/internal/engine/rounds"
	"swapcast/wire"
)

type (
	// An Announcement is one listing in one peer's catalog.
	Announcement = inventory.Announcement
	// An Obstacle is a reason why a holder would not send.
	Obstacle = delivery.Obstacle
	// RoundCounts counts trades by this node's part in them.
	RoundCounts = rounds.Counts
	// ProbeCounts says how this node's long broadcast trains have fared.
	ProbeCounts = path.ProbeCounts
)

// A Status is a snapshot of the engine.
type Status struct {
	Peers   []PeerStatus
	Wishes  []WishStatus
	Rounds  RoundCounts
	Frames  FrameCounts
	Channel ChannelStatus
	Gamma   float64
	Lambda  map[wire.ShareID]float64
	Updates int
}

// A PeerStatus describes a node that this one hears.
type PeerStatus struct {
	ID   wire.NodeID
	Name string
	Addr netip.AddrPort
	// HearsUs is false while the peer has been heard in one direction only.
	HearsUs bool
	// Way is the group way by which this node's bursts reach the peer, or else unicast.
	Way wire.Way
	// Unicast is false if unicast has been found not to pass between the two.
	Unicast bool
	// Netmask is the length of the prefix of the peer's IPv4 subnet, or 0 if that is unknown.
	Netmask int
	// Silent is the time since its last frame.
	Silent time.Duration
	// Loss is the share of broadcasts that it last said that it misses.
	Loss float64
	// Gave counts the symbols of use to this node that it sent, and Took those sent for it.
	Gave, Took int64
	// Ignored says why it is not answered, or is empty.
	Ignored string
}

// A WishStatus describes a share that is being fetched.
type WishStatus struct {
	ID wire.ShareID
	// Available is set if some peer is known to hold a chunk that is still lacking.
	Available bool
	// Holder is the peer that those chunks are expected from, if there is one.
	Holder wire.NodeID
	// Obstacle is what is known to keep that peer from sending them.
	Obstacle Obstacle
	// Arriving is set if a symbol of the share came in the last few seconds.
	Arriving bool
	// Unicast is set if all that is lacking is being pulled.
	Unicast bool
	// Pulled counts the lacking chunks that are to come by unicast.
	Pulled int
	// Receivers counts the nodes that one broadcast for it would serve, this one among them.
	Receivers int
}

// These are the obstacles. Package delivery explains them.
const (
	NoObstacle       = delivery.NoObstacle
	HolderMayBarter  = delivery.HolderMayBarter
	HolderBarters    = delivery.HolderBarters
	HolderNeedsGroup = delivery.HolderNeedsGroup
	HolderSilent     = delivery.HolderSilent
)

// FrameCounts counts data frames.
type FrameCounts struct {
	// Broadcast and Unicast count those that were sent.
	Broadcast, Unicast int64
	// Saved counts the broadcasts that mixing has spared. A frame of n terms spares n-1.
	Saved int64
	// SavedAir is what those would have taken, at the pace of their time.
	SavedAir time.Duration
	// Compressed counts the symbols that compression has spared, of those sent and taken.
	Compressed float64
}

// A ChannelStatus is what is known of the segment.
type ChannelStatus struct {
	// Channel has the airtime of a broadcast as transfers last found it.
	wire.Channel
	// Probed has the same figures as the latest probe found them.
	Probed wire.Channel
	// Premium is how many unicasts cost as much as a broadcast that arrives. It is
	// zero if unicast does not work.
	Premium float64
	// Way is the group way that this node uses, to which the figures for broadcast refer.
	Way wire.Way
	// Working has the ways by which frames have lately come from peers.
	Working wire.WaySet
	// Measured is false while the figures are defaults.
	Measured bool
	// Probing is set while a measurement is under way.
	Probing bool
	// Loss is the share of broadcasts that this node misses.
	Loss   float64
	Probes ProbeCounts
}
