package announce

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/inventory"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 1)) }

func newScene() Scene {
	inv := inventory.New()
	channel := path.NewChannel(0)
	timing := path.NewTiming(path.Figures{Pace: time.Millisecond}, path.Group{Peers: 1})
	ways := path.NewWays()
	return Scene{Ways: &ways, Now: clock.Start, Timing: timing, Inventory: &inv, Peers: &path.Peers{}, Channel: &channel}
}

// addShare lists a share of which every other chunk is held and the rest are wanted.
func addShare(t *testing.T, s Scene, tag wire.Tag, chunks int, fetched bool) *inventory.Share {
	t.Helper()
	spec := inventory.Spec{Listed: true, Fetched: fetched, Symbols: slices.Repeat([]uint8{4}, chunks), Want: uint32(chunks)}
	spec.Held = func(i uint32) bool { return i%2 == 0 }
	spec.Listing.Name = strings.Repeat("x", int(tag%wire.MaxName))
	binary.BigEndian.PutUint32(spec.Listing.ID[:], uint32(tag))
	change, err := s.Inventory.SetShare(spec)
	if err != nil {
		t.Fatal(err)
	}
	return change.Share
}

func fits(f wire.Frame) bool { return len(wire.Append(nil, f)) <= wire.MaxFrame }

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func equalLists[T comparable](t *testing.T, what string, got []T, want ...T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}
