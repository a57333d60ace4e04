package fetch

import (
	"testing"
	"time"

	"swapcast/internal/api"
)

func TestAStallIsExplainedOnceForEachReason(t *testing.T) {
	var said screen
	w := newWatcher(&said)
	now := w.follow(api.Offer{Kind: api.File, Size: 9}, "a").moved
	peers := []api.Peer{{}}
	for i, step := range []struct {
		after  time.Duration
		have   int64
		reason string
		want   string
	}{
		{patience / 2, 0, "x", ""},
		{patience / 2, 0, "x", "\"a\" is not moving: x" + seeDoctor + "\n"},
		{patience, 0, "x", ""},
		{0, 0, "", ""},
		{patience / 2, 0, "y", ""},
		{patience, 0, "y", "\"a\" is not moving: y" + seeDoctor + "\n"},
		{patience, 1, "y", ""},
		{patience, 1, "", "\"a\" is not moving: nothing has arrived lately" + seeDoctor + "\n"},
	} {
		said.text = nil
		now = now.Add(step.after)
		w.update(now, api.Status{Peers: peers, Shares: []api.Share{{Have: step.have, Reason: step.reason}}})
		if said.String() != step.want {
			t.Errorf("step %d: said %q, want %q", i, &said, step.want)
		}
	}
}

func TestALongSearchIsNotTakenForAFault(t *testing.T) {
	var said screen
	w := newWatcher(&said)
	w.follow(api.Offer{}, "a")
	for i := range time.Duration(4) {
		w.update(time.Now().Add(i*patience), api.Status{Peers: []api.Peer{{}}, Shares: []api.Share{{Searching: true}}})
	}
	if said.String() != "\"a\" is not moving: "+searching+"\n" {
		t.Errorf("said %q", &said)
	}
}

func TestWaitingAloneIsExplainedOnce(t *testing.T) {
	for want, status := range map[string]api.Status{
		"no peer is heard": {Interface: "wlan0", Why: "the only LAN"},
		"wlan0 is down":    {Alone: "wlan0 is down"},
	} {
		var said screen
		w := newWatcher(&said)
		w.setWaiting(true)
		for i := range time.Duration(4) {
			w.update(time.Unix(1, 0).Add(i*patience), status)
		}
		if said.String() != "still waiting: "+want+seeDoctor+"\n" {
			t.Errorf("said %q", &said)
		}
	}
}
