package schedule

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/inventory"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

const (
	ms = time.Millisecond
	// A scene's channel takes 1 ms for a frame and has no delay. By docs/protocol.md
	// that gives this lag and this burst, and a report every 150 ms.
	lag   = 70 * ms
	burst = 200
	// chunkSymbols is the length of every chunk in a scene.
	chunkSymbols = 100
)

// A scene is one node's knowledge of its group.
//
// A share is drawn as a string with one letter for each chunk. The chunk is held
// for a '#', awaited by broadcast for a '.', and pulled for a 'p'. Chunk 0 is the manifest.
type scene struct{ Demand }

func newScene() *scene {
	inv := inventory.New()
	return &scene{Demand{
		Now:       clock.Start,
		Timing:    path.NewTiming(path.Figures{Pace: ms, ProbedPace: ms}, path.Group{}),
		Inventory: &inv,
		Peers:     &path.Peers{},
		History:   &History{},
		Rand:      rand.New(rand.NewPCG(1, 2)),
	}}
}

func listing(tag wire.Tag) (l wire.Listing) {
	binary.BigEndian.PutUint32(l.ID[:], uint32(tag))
	return l
}

// hold gives this node a share.
func (s *scene) hold(tag wire.Tag, chunks string) {
	s.setShare(inventory.Spec{
		Listing: listing(tag),
		Symbols: slices.Repeat([]uint8{chunkSymbols}, len(chunks)),
		Held:    func(i uint32) bool { return chunks[i] == '#' },
		Free:    1,
		Want:    uint32(len(chunks)),
		Fetched: true,
	})
}

// publish gives this node the first chunk of a stream.
func (s *scene) publish(tag wire.Tag) {
	l := listing(tag)
	l.Kind = wire.Stream
	s.setShare(inventory.Spec{Listing: l})
	s.Inventory.Stored(inventory.Chunk{Share: tag}, chunkSymbols)
}

func (s *scene) setShare(spec inventory.Spec) {
	if _, err := s.Inventory.SetShare(spec); err != nil {
		panic(err)
	}
}

// report takes a peer's report, and adds the peer if it is new.
func (s *scene) report(id wire.NodeID, holdings ...wire.Holding) *inventory.Peer {
	if s.Inventory.Peer(id) == nil {
		s.Inventory.AddPeer(id)
		s.Peers.Add(id)
	}
	p := s.Inventory.Peer(id)
	s.Inventory.OnReport(s.Now, p, &wire.Report{Holdings: holdings})
	return p
}

// list has a peer announce one share.
func (s *scene) list(p *inventory.Peer, l wire.Listing) {
	s.Inventory.OnCatalog(s.Now, p, &wire.Catalog{From: l.ID.Tag(), To: l.ID.Tag(), Listings: []wire.Listing{l}})
}

// starve lets a second pass, in which the peer gains nothing.
func (s *scene) starve(p *inventory.Peer) {
	s.Now += time.Second
	s.Inventory.WatchForStarvation(s.Now, p, time.Second/2)
}

// send records a run of symbols that begins now.
func (s *scene) send(first wire.Term, frames int) {
	s.History.Planned([]Pass{{Mix: []wire.Term{first}, Frames: frames}}, s.Now, s.Timing)
}

// gift plans a gift whose length is no limit.
func (s *scene) gift() []Pass { return s.Plan(wire.Gift, 0, 100*burst) }

func has(tag wire.Tag, chunks string, partials ...wire.Partial) wire.Holding {
	return wire.Holding{Share: tag, Runs: runs(chunks, ".p"), Pulled: runs(chunks, "p"), Partials: partials}
}

// runs returns the lengths of the runs that are in turn outside and inside a set of letters.
func runs(chunks, letters string) []uint32 {
	lengths := []uint32{0}
	for _, c := range chunks {
		inside := len(lengths)%2 == 0
		if strings.ContainsRune(letters, c) != inside {
			lengths = append(lengths, 0)
		}
		lengths[len(lengths)-1]++
	}
	return lengths
}

func term(tag wire.Tag, chunk uint32, symbol uint8) wire.Term {
	return wire.Term{Share: tag, Chunk: chunk, Symbol: symbol, Symbols: chunkSymbols}
}

// chunksOf returns the numbers of the chunks in a plan, in order.
func chunksOf(passes []Pass) (chunks []uint32) {
	for _, p := range passes {
		for _, term := range p.Mix {
			chunks = append(chunks, term.Chunk)
		}
	}
	return chunks
}

func framesOf(passes []Pass) (frames int) {
	for _, p := range passes {
		frames += p.Frames
	}
	return frames
}
