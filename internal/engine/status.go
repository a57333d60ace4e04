package engine

import (
	"net/netip"
	"time"

	"swapcast/wire"
)

// An Announcement is one listing in one peer's catalog.
type Announcement struct {
	Listing wire.Listing
	Holder  string        // This is the peer's name.
	Heard   time.Duration // Announcements that were heard earlier have a lower value.
}

// Status is a snapshot of the engine.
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

// PeerStatus describes a node that this one hears.
type PeerStatus struct {
	ID      wire.NodeID
	Name    string
	Addr    netip.AddrPort
	HearsUs bool          // false: heard in one direction only, so far
	Silent  time.Duration // since its last frame
	Loss    float64       // of broadcasts, as it last reported
	Gave    int64         // symbols of use to this node that it sent
	Took    int64         // symbols that this node sent for it
	Ignored string        // why it is not answered, or empty
}

// WishStatus describes a share that is being fetched.
type WishStatus struct {
	ID        wire.ShareID
	Available bool // some peer is known to hold a chunk that is still lacking
	Arriving  bool // a symbol of it came in the last few seconds
	Unicast   bool // it is being pulled
	Audience  int  // peers that one broadcast for it would serve, this node among them
}

// RoundCounts counts rounds by this node's part in them.
type RoundCounts struct {
	Initiated, Responded, Overheard int
}

// FrameCounts counts data frames.
type FrameCounts struct {
	Broadcast, Unicast int64         // sent
	Saved              int64         // broadcasts that mixing spared: a frame of n terms spares n-1
	SavedAir           time.Duration // what those would have taken, at the pace of their time
}

// ChannelStatus is what is known of the segment.
type ChannelStatus struct {
	wire.Channel
	Probed   wire.Channel // as the latest probe found it, where Broadcast above follows transfers
	Premium  float64      // unicasts that cost as much as a broadcast that arrives; 0 if unicast does not
	Measured bool         // false: the figures are defaults
	Probing  bool         // a measurement is under way
	Loss     float64      // of broadcasts, at this node
	Probes   ProbeCounts
}

// ProbeCounts counts the frames of this node's long broadcast trains, and those
// of them that their targets heard.
type ProbeCounts struct{ Sent, Heard int }
