package inventory

import (
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

const now = clock.Start

func listing(tag wire.Tag) (l wire.Listing) {
	binary.BigEndian.PutUint32(l.ID[:], uint32(tag))
	return l
}

// file describes a wanted file with a root and chunks of four symbols each.
func file(tag wire.Tag, chunks uint32, held Set) Spec {
	symbols := slices.Repeat([]uint8{4}, int(chunks))
	return Spec{Listing: listing(tag), Symbols: symbols, Held: held.Has, Free: 1, Want: chunks}
}

func add(t *testing.T, inv *Inventory, spec Spec) *Share {
	t.Helper()
	change, err := inv.SetShare(spec)
	if err != nil {
		t.Fatal(err)
	}
	return change.Share
}

func whole(listings ...wire.Listing) *wire.Catalog {
	return &wire.Catalog{To: math.MaxUint32, Listings: listings}
}

func report(holdings ...wire.Holding) *wire.Report { return &wire.Report{Holdings: holdings} }

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func same[T comparable](t *testing.T, what string, got, want []T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func TestAPeerSuppliesOnlyIfItHoldsALackingChunk(t *testing.T) {
	inv := New()
	s := add(t, &inv, file(1, 4, Set{{0, 2}}))
	p := inv.AddPeer(7)
	for held, want := range map[uint32]bool{2: false, 3: true} {
		inv.OnReport(now, p, report(wire.Holding{Share: 1, Runs: []uint32{held}}))
		equal(t, "supplies", inv.Supplies(p), want)
		equal(t, "available", inv.Available(s), want)
	}
	other := listing(1)
	other.ID[31] = 1
	other.Complete = true
	inv.OnCatalog(now, p, whole(other))
	equal(t, "means another share", p.MeansOther(s), true)
	equal(t, "available from a share with the same tag", inv.Available(s), false)
}
