package delivery

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/flow"
	"swapcast/internal/engine/inventory"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

const (
	ms = time.Millisecond
	// The holder has all of the one share, whose tag is zero.
	holder wire.NodeID = 1
)

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

// newScene has a broadcast take 1 ms, which makes its window 40 frames.
func newScene(unicast time.Duration) Scene {
	inv := inventory.New()
	channel := path.NewChannel(0)
	channel.Adopt(wire.Channel{Broadcast: ms, Unicast: unicast}, clock.Start)
	timing := path.NewTiming(channel.Figures(), path.Group{Peers: 1})
	s := Scene{Now: clock.Start, Timing: timing, Inventory: &inv, Peers: &path.Peers{}, Channel: &channel, Cap: &flow.RateCap{}}
	inv.OnCatalog(s.Now, join(s, holder), &wire.Catalog{To: math.MaxUint32, Listings: []wire.Listing{{Complete: true}}})
	return s
}

func join(s Scene, id wire.NodeID) *inventory.Peer {
	s.Peers.Admit(s.Peers.Add(id))
	return s.Inventory.AddPeer(id)
}

// addShare wants a file of chunks of 20 symbols. A bit mask says which are held.
func addShare(t *testing.T, s Scene, chunks int, held uint32) *inventory.Share {
	t.Helper()
	holds := func(i uint32) bool { return held>>i&1 == 1 }
	change, err := s.Inventory.SetShare(inventory.Spec{Symbols: slices.Repeat([]uint8{20}, chunks), Held: holds, Want: uint32(chunks)})
	if err != nil {
		t.Fatal(err)
	}
	return change.Share
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}
