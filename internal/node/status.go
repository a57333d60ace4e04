package node

// Status is how a node stands. Byte counts are UDP payload since its start.
//
// Peers and counts are those of all links. The interface, the channel and the strategy
// are those of the main link, which is the best that has peers, or else the best.
type Status struct {
	Name      string  `json:"name"`
	Version   string  `json:"version"`
	Interface string  `json:"interface"`        // It is empty while there is none.
	Why       string  `json:"interface_reason"` // This says why it was chosen, or why there is none.
	Address   string  `json:"address"`
	Port      int     `json:"port"`
	Keyed     bool    `json:"keyed"`    // It is false in the open group.
	InPlace   bool    `json:"in_place"` // This is the setting.
	Uptime    float64 `json:"uptime_seconds"`

	Links  []Link      `json:"links"`
	Named  []NamedPeer `json:"named_peers,omitempty"`
	Peers  []Peer      `json:"peers"`
	Shares []Share     `json:"shares"`
	// Alone says why Peers is empty, if it is, and what to do about it.
	Alone string `json:"peers_reason,omitempty"`

	Rounds        Rounds   `json:"rounds"`
	SentBytes     uint64   `json:"sent_bytes"`
	ReceivedBytes uint64   `json:"received_bytes"`
	Frames        Frames   `json:"frames"`
	Saved         Saved    `json:"saved"`
	Channel       Channel  `json:"channel"`
	Strategy      Strategy `json:"strategy"`
	Store         Store    `json:"store"`
	Runtime       Runtime  `json:"runtime"`
}

// A Link is an interface that the node uses, or one that leads to a LAN and is not used.
type Link struct {
	Interface string    `json:"interface"`
	Addresses []string  `json:"addresses"` // Each has its subnet's length, and the main one is first.
	State     LinkState `json:"state"`
	Reason    string    `json:"reason"` // This explains the state.
	Peers     int       `json:"peers"`
	Ways      []Way     `json:"ways,omitempty"`         // The link can send to the group by these.
	Working   []Way     `json:"working_ways,omitempty"` // These have lately brought frames, but unicast is here until it fails.
	// Omitted says which families and ways could not be opened, and why.
	Omitted string `json:"omitted,omitempty"`
}

// A LinkState says whether an interface is in use.
type LinkState string

const (
	// Active means that the node has an engine on the interface.
	Active LinkState = "active"
	// Standby means that another interface reaches the same peers.
	Standby LinkState = "standby"
	// Unused means that the settings, or the limit on links, leave the interface out.
	Unused LinkState = "unused"
)

// A Way is a kind of destination for frames.
type Way string

// These are the ways.
const (
	Broadcast  Way = "broadcast"
	Multicast4 Way = "ipv4-multicast"
	Multicast6 Way = "ipv6-multicast"
	Unicast    Way = "unicast"
)

// A NamedPeer is an entry of the setting 'peers'.
type NamedPeer struct {
	Name      string   `json:"name"`
	Addresses []string `json:"addresses"`
	Error     string   `json:"error,omitempty"` // This says why the latest look-up failed, if it did.
	// Silent says that it has addresses, and that no peer is at any of them.
	Silent bool   `json:"silent,omitempty"`
	Own    bool   `json:"own,omitempty"`    // It is silent, and stands for this host.
	Reason string `json:"reason,omitempty"` // This says why it is silent, if its address tells.
}

// A Peer is another node of the group.
type Peer struct {
	Name      string  `json:"name"`
	Address   string  `json:"address"`    // It has no port.
	Gave      uint64  `json:"gave_bytes"` // It sent so much that this node wanted.
	Took      uint64  `json:"took_bytes"` // This node sent so much that it wanted.
	Loss      float64 `json:"loss"`       // It misses this fraction of frames.
	Interface string  `json:"interface"`
	Way       Way     `json:"way"` // This node's bursts reach the peer by this way.
	// NoUnicast says that unicast has been found not to pass between the two.
	NoUnicast bool `json:"no_unicast,omitempty"`
	// OffLink says that its address is in none of the subnets of that interface.
	OffLink bool `json:"off_link,omitempty"`
	// Ignored says why this node no longer answers the peer, if so.
	Ignored string `json:"ignored,omitempty"`
}

// Rounds counts rounds by this node's part in them.
type Rounds struct {
	Initiated uint64 `json:"initiated"`
	Responded uint64 `json:"responded"`
	Overheard uint64 `json:"overheard"`
}

// Frames counts the data frames that this node has sent.
type Frames struct {
	Data  uint64 `json:"data"`
	Saved uint64 `json:"saved"` // It would have sent so many more without coding.
	// SavedAirtime is how long those would have taken, in seconds.
	SavedAirtime float64 `json:"saved_seconds"`
}

// Saved says how many bytes have not had to cross the network since the node's start, and why.
type Saved struct {
	Coding      uint64 `json:"coding_bytes"`      // Its frames served several wishes at once.
	Compression uint64 `json:"compression_bytes"` // The chunks that it sent or fetched were compressed.
	Deltas      uint64 `json:"delta_bytes"`       // It found them in old files and earlier versions.
}

// Channel is what the node has learnt about the network.
type Channel struct {
	Rate     float64 `json:"rate"`             // This is the rate of sending, in bit/s.
	Delivery string  `json:"delivery"`         // It is "unicast", or "broadcast" for any way to the group.
	Way      Way     `json:"way"`              // This says which.
	Reason   string  `json:"reason,omitempty"` // This explains the delivery.
	Figures
}

// Figures are measurements of the channel. Rates are of UDP payload, in bit/s,
// and 0 if unknown.
type Figures struct {
	BroadcastRate float64 `json:"broadcast_rate"`
	UnicastRate   float64 `json:"unicast_rate"`
	Delay         float64 `json:"delay_seconds"` // A broadcast waits so long on a quiet channel.
	Loss          float64 `json:"loss"`          // This fraction of broadcasts is missed.
}

// Strategy holds the rates in force, per unit of time. All are finite.
type Strategy struct {
	Gamma   float64        `json:"gamma"`
	Lambda  map[ID]float64 `json:"lambda"`
	Updates int            `json:"updates"`
}

// Store says how much of the disk the node uses.
type Store struct {
	Bytes int64 `json:"bytes"`
	Limit int64 `json:"limit_bytes"` // It is 0 if there is no limit.
	Room  int64 `json:"room_bytes"`  // The disk and the limit allow so much more. It is -1 if unknown.
}

// Runtime has the figures in which a leak would show.
type Runtime struct {
	Goroutines int    `json:"goroutines"`
	Heap       uint64 `json:"heap_bytes"` // So much was in use at the latest collection.
}
