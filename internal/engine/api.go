package engine

import (
	"net/netip"
	"time"

	"swapcast/internal/engine/inventory"
	"swapcast/internal/engine/path"
	"swapcast/internal/engine/schedule"
	"swapcast/strategy"
	"swapcast/wire"
)

// These limits bound what peers can make a node remember. The parts that enforce them explain them.
const (
	MaxPeers    = path.MaxPeers
	MaxShares   = inventory.MaxShares
	MaxListings = inventory.MaxListings
	MaxNames    = inventory.MaxNames
	MaxPartials = inventory.MaxPartials
)

// FastestRadio is less than any Wi-Fi broadcast takes.
const FastestRadio = path.FastestRadio

// Coding says which bursts may mix chunks.
type Coding = schedule.Coding

// These are the choices of coding. CodeReturn is the paper's.
const (
	CodeBoth   = schedule.CodeBoth
	CodeReturn = schedule.CodeReturn
	CodeOff    = schedule.CodeOff
)

// A Config is fixed for the life of an engine.
type Config struct {
	ID       wire.NodeID
	Name     string
	Seed     uint64
	Strategy strategy.Params
	Coding   Coding
	// Barter has content sent only in trade.
	Barter bool
	// BroadcastOnly has data neither sent nor asked for by unicast.
	BroadcastOnly bool
	// Trace has an event emitted for each step of a round.
	Trace bool
	// Rate caps the data that is sent, in bit/s. Zero means that there is no cap.
	Rate float64
	// CompressTime is how long this host takes to compress a symbol. With zero, the node
	// neither sends nor takes compressed chunks.
	CompressTime time.Duration
	// Burst fixes the frames in a burst, for experiments. Zero follows the channel.
	Burst int
}

// An Arrival is a frame that has been opened and parsed.
type Arrival struct {
	From wire.NodeID
	// Addr is where the frame came from. An IPv6 address has no zone.
	Addr netip.AddrPort
	// Way is how it came, as its destination address shows.
	Way wire.Way
	// At is when the frame reached the host, which may be before now.
	At    time.Time
	Frame wire.Frame
	// Busy says that there is no room for a payload just now.
	Busy bool
}

type (
	// A Link describes the interface on which an engine runs.
	Link = path.Link
	// A Share describes what this node holds and wants of a share.
	Share = inventory.Spec
	// A Chunk names a chunk of a share.
	Chunk = inventory.Chunk
	// A Take says that a data frame holds a new symbol of a wanted chunk.
	Take = inventory.Take
)

// ChunkOf returns the chunk to which a term belongs.
func ChunkOf(t wire.Term) Chunk { return inventory.ChunkOf(t) }
