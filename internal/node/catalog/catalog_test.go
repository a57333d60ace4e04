package catalog

import (
	"testing"
	"time"

	"swapcast/internal/engine"
	"swapcast/wire"
)

func TestAnOfferIsAsNewAsItsLatestSharing(t *testing.T) {
	var heard []engine.Announcement
	for n, shared := range []int64{10, 30, 20} {
		heard = append(heard, engine.Announcement{Listing: wire.Listing{Name: "firmware", Shared: shared}, Heard: time.Duration(n)})
	}
	if offers := Merge(heard); len(offers) != 1 || offers[0].Listing.Shared != 30 || len(offers[0].Holders) != 3 {
		t.Errorf("got %+v, want one offer, shared at 30, with three holders", offers)
	}
}
