package display

import (
	"strings"
	"testing"

	"swapcast/internal/api"
)

func TestStatusShowsCausesAndNoGuesses(t *testing.T) {
	peers := []api.Peer{{}}
	guess := api.Channel{Rate: 5.8e6, Way: api.Broadcast}
	for _, c := range []struct {
		status      api.Status
		says, omits string
	}{
		{api.Status{Alone: "pi uses another key", Channel: guess}, "open to all: pi uses another key", "Delivery"},
		{api.Status{Links: []api.Link{{Interface: "wlan0", Omitted: "no IPv6"}}}, "on wlan0: no IPv6", "Also"},
		{api.Status{Peers: peers, Channel: guess}, "not measured yet", "5.8"},
		{api.Status{Peers: peers, Channel: api.Channel{Way: api.Unicast}}, "only unicast reaches", "measured yet"},
		{api.Status{Peers: peers, Channel: api.Channel{Figures: api.Figures{BroadcastRate: 1e6}}}, "no unicast", "unicast 0"},
	} {
		c.status.Interface = "wlan0"
		var out strings.Builder
		err := Status(&out, c.status)
		if err != nil || !strings.Contains(out.String(), c.says) || strings.Contains(out.String(), c.omits) {
			t.Errorf("want %q and not %q, got the error %v and\n%s", c.says, c.omits, err, &out)
		}
	}
}
