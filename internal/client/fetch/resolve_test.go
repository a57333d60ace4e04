package fetch

import (
	"strings"
	"testing"
	"time"

	"swapcast/internal/api"
)

func TestAmbiguityListsTheNewestFirst(t *testing.T) {
	old := api.Offer{ID: api.ID{1}, Name: "notes", Shared: time.Now().Add(-3 * time.Hour)}
	recent := api.Offer{ID: api.ID{2}, Name: "notes", Shared: time.Now()}
	_, err := resolve("notes", []api.Offer{old, recent})
	if err == nil || !strings.Contains(err.Error(), "first: "+recent.ID.Short()) || !strings.Contains(err.Error(), "3 hours ago") {
		t.Errorf("got %v", err)
	}
}

func TestGuess(t *testing.T) {
	id := api.ID{1}.String()
	offers := []api.Offer{{Name: "a"}, {Name: "holidays"}, {Name: "holiday"}, {Name: api.Name(id)}}
	for ref, want := range map[string]string{
		"holliday":     ` (did you mean "holiday"?)`,
		"HOLIDAY/":     ` (did you mean "holiday"?)`,
		"/home/u/Docs": " (a name has no '/'; for a destination, use --output)",
		"birthday":     "",
		"b":            "",
		id:             "",
	} {
		if got := guess(ref, offers); got != want {
			t.Errorf("%s: got %q, want %q", ref, got, want)
		}
	}
}

func TestResolve(t *testing.T) {
	a := api.ID{0xca, 0xfe, 0x01}
	b := api.ID{0xbe, 0xef, 0x01}
	c := api.ID{0xbe, 0xef, 0x02}
	offers := []api.Offer{
		{ID: c, Name: api.Name(a.String())},
		{ID: a, Name: "first"}, {ID: a, Name: "second"}, {ID: a, Name: "cafe"},
		{ID: b, Name: "cafe01"},
	}
	for ref, want := range map[string]api.Name{
		a.String(): "first",
		"second":   "second",
		"cafe":     "cafe",
		"BEEF01":   "cafe01",
		"caf":      "none",
		"First":    "none",
		"beef":     "ambiguous",
		"cafe01":   "ambiguous",
	} {
		got := api.Name("none")
		if offer, err := resolve(ref, offers); err != nil {
			got = "ambiguous"
		} else if offer != nil {
			got = offer.Name
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", ref, got, want)
		}
	}
}

func TestANameMeansTheStreamThatIsLive(t *testing.T) {
	stream := func(id byte, ended bool) api.Offer {
		return api.Offer{ID: api.ID{id}, Name: "talk", Kind: api.Stream, Ended: ended}
	}
	old := stream(1, true)
	brief := stream(2, true)
	live := stream(3, false)
	m := missedAmong([]api.Offer{old})
	for i, c := range []struct {
		ref    string
		offers []api.Offer
		// want is zero if the reference must wait.
		want api.ID
	}{
		{"talk", []api.Offer{old}, api.ID{}},
		{"talk", []api.Offer{old, brief}, brief.ID},
		{"talk", []api.Offer{old, brief, live}, live.ID},
		{old.ID.Short(), []api.Offer{old, live}, old.ID},
	} {
		var got api.ID
		offer, err := resolve(c.ref, m.current(c.ref, c.offers))
		if offer != nil {
			got = offer.ID
		}
		if err != nil || got != c.want {
			t.Errorf("case %d: got %s and %v, want %s", i, got.Short(), err, c.want.Short())
		}
	}
}
