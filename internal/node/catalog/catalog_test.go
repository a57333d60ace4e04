package catalog

import (
	"fmt"
	"slices"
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

// sample has one share under two names, one that is half fetched, a folder's
// times, and a withdrawn stream as its publisher and a listener announce it.
var sample = Catalog{
	Own: []wire.Listing{
		{ID: wire.ShareID{1}, Name: "ours", Shared: 10, Complete: true},
		{ID: wire.ShareID{2}, Name: "partial", Shared: 20},
	},
	Heard: []Offer{
		{wire.Listing{ID: wire.ShareID{1}, Name: "theirs", Shared: 30}, []string{"a"}},
		{wire.Listing{ID: wire.ShareID{1}, Name: "ours", Shared: 10}, []string{"b"}},
		{wire.Listing{ID: wire.ShareID{3}, Hidden: true}, []string{"a"}},
		{wire.Listing{ID: wire.ShareID{4}, Kind: wire.Stream, Name: "talk", Hidden: true}, []string{"a"}},
		{wire.Listing{ID: wire.ShareID{5}, Kind: wire.Stream, Hidden: true}, []string{"b"}},
	},
}

func TestUsersSeeEachNameOnceAndNothingHidden(t *testing.T) {
	var got []string
	for _, e := range sample.Entries() {
		got = append(got, fmt.Sprint(e.Listing.Name, e.Holders, e.HeldWhole))
	}
	if want := []string{"ours[b] true", "partial[] false", "theirs[a] true"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if announced := sample.Announced(); len(announced) != 1 || announced[wire.ShareID{1}].Name != "theirs" {
		t.Errorf("announced: %+v", announced)
	}
	if streams := sample.PublishedStreams(); len(streams) != 1 || !streams[wire.ShareID{4}] {
		t.Errorf("published: %v", streams)
	}
}

func TestWishFindsTheChosenNameOrElseTheFirst(t *testing.T) {
	for _, c := range []struct {
		id           byte
		chosen, want string
		found        bool
	}{
		{1, "theirs", "theirs", true},
		{1, "", "ours", true},
		{3, "", "", false},
		{4, "", "talk", true},
		{5, "", "", false},
	} {
		if got, found := sample.Index().Find(wire.ShareID{c.id}, c.chosen); got.Name != c.want || found != c.found {
			t.Errorf("%+v: got %q, %v", c, got.Name, found)
		}
	}
}

func TestNewVersionIsLaterThanAnyThatCanBeHad(t *testing.T) {
	const now = 15
	for name, want := range map[string]int64{"ours": now, "theirs": 31, "partial": now, "new": now} {
		if got := sample.NextDate(name, now); got != want {
			t.Errorf("%s gets the date %d, want %d", name, got, want)
		}
	}
}
