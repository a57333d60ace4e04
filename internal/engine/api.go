package engine

import (
	"net/netip"
	"time"

	"swapcast/strategy"
	"swapcast/wire"
)

// What peers can make a node remember.
const (
	MaxPeers    = 1024    // further nodes are not heard
	MaxShares   = 4096    // on one node
	MaxListings = 32_768  // in the catalogs of all peers together
	MaxNames    = 1 << 20 // bytes in the names of those
	MaxPartials = 96      // chunks begun and not yet stored
)

// Coding says which bursts may mix chunks.
type Coding uint8

// The choices of coding. CodeReturn is the paper's.
const (
	CodeBoth Coding = iota
	CodeReturn
	CodeOff
)

// Config is fixed for the life of an engine.
type Config struct {
	ID            wire.NodeID
	Name          string
	Seed          uint64
	Strategy      strategy.Params
	Coding        Coding
	Barter        bool    // send data only in trade
	BroadcastOnly bool    // never send or ask for data by unicast
	Trace         bool    // emit an event for each step of a round
	Rate          float64 // a ceiling on data sent, in bit/s; 0 for none
	Burst         int     // frames in a burst, for experiments; 0 follows the channel
}

// Arrival is a frame that was opened and parsed.
type Arrival struct {
	From  wire.NodeID
	Addr  netip.AddrPort
	At    time.Time // when it reached the host, which may be before now
	Frame wire.Frame
	Busy  bool // there is no room for a payload just now
}

// Take says that a data frame holds a new symbol of a wanted chunk.
type Take struct {
	Term  int  // which term of the mix; the others are held and can be stripped
	Slot  int  // where to collect the chunk's symbols; it is below MaxPartials
	First bool // the slot starts afresh with this symbol
	Last  bool // the chunk can now be decoded: answer with Stored, Rejected or Lost
}

// Chunk names a chunk of a share.
type Chunk struct {
	Share wire.Tag
	Index uint32
}

// ChunkOf returns the chunk to which a term belongs.
func ChunkOf(t wire.Term) Chunk { return Chunk{t.Share, t.Chunk} }

// Share describes what this node holds and wants of a share.
type Share struct {
	Listing   wire.Listing
	Listed    bool                    // announce it; the engine keeps Listing.Complete up to date
	Symbols   []uint8                 // data symbols in each chunk known so far, 0 if unknown; the engine keeps the slice
	Uncounted bool                    // the manifest has yet to tell how many more chunks there are
	Held      func(index uint32) bool // called only during SetShare
	Free      uint32                  // chunks below this are root and manifest, which are never traded
	Want      uint32                  // chunks below this are wanted; for a stream, any but 0 listens
	Known     map[uint32][2]uint64    // bit sets of the data symbols on hand, of chunks that are not held
	Fetched   bool                    // it came from the group, not from this node's user
	FromStart bool                    // listen to a stream from its first chunk, not from the live edge
}

// Effects is what the engine asks its caller to do.
type Effects struct {
	Sends  []Send
	Events []Event
}

// Send is a frame to transmit. A *wire.Data stands for Count frames: the caller
// fills in each payload and calls Next between them.
type Send struct {
	To    netip.AddrPort // the zero value broadcasts
	Frame wire.Frame
	Count int
}

// EventKind says what an Event reports.
type EventKind uint8

// The kinds of event.
const (
	PeerJoined    EventKind = iota
	PeerLeft                // it said goodbye or fell silent
	OffersChanged           // Announcements has a different answer
	Ignored                 // a peer is no longer answered; Text says why
	StreamJoined            // Chunk is the first that will be fetched
	StreamLagged            // nobody holds the next chunk any more
	Trace                   // a step of a round, in Text
)

// Event is something that a user or the daemon may want to know.
type Event struct {
	Kind  EventKind
	Peer  wire.NodeID
	Name  string // the peer's own choice: escape it before showing it
	Share wire.Tag
	Chunk uint32
	Text  string
}
