package display

import (
	"context"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"swapcast/internal/api"
	"swapcast/internal/api/apitest"
)

// trade is a node that has fetched 1 MiB/s for a while, among some peers.
func trade(peers int) *history {
	var h history
	for second := range 40 {
		s := api.Status{
			Name: "laptop", Interface: "wlan0", Address: "10.77.0.1", Uptime: float64(second),
			ReceivedBytes: uint64(second) << 20, SentBytes: uint64(second/2) << 20,
			Rounds:   api.Rounds{Initiated: 3, Responded: 2, Overheard: 9},
			Frames:   api.Frames{Data: 600, Saved: 400, SavedAirtime: 0.3},
			Saved:    api.Saved{Coding: 400 * 1344, Deltas: 3 << 20},
			Channel:  api.Channel{Rate: 18e6, Delivery: "broadcast", Reason: "it serves 4", Figures: api.Figures{BroadcastRate: 18e6, Loss: 0.05}},
			Strategy: api.Strategy{Gamma: float64(second), Updates: 5, Lambda: map[api.ID]float64{{1}: 0.8}},
			Shares: []api.Share{
				{ID: api.ID{1}, Name: "地図とその他のとても長い名前.tar", Kind: api.File, Size: 5 << 20, Have: 5 << 20, Complete: true},
				{ID: api.ID{2}, Name: "firmware.img", Kind: api.File, Size: 100 << 20, Have: int64(second) << 20, Reason: "unseen"},
				{ID: api.ID{3}, Name: "stuck", Kind: api.File, Size: 4, Have: 1, Reason: "no peer has the rest"},
				{ID: api.ID{4}, Name: "talk", Kind: api.Stream},
			},
		}
		for i := range peers {
			s.Peers = append(s.Peers, api.Peer{Name: fmt.Sprint("pi-", i), Address: "192.168.100.200", Gave: 1023 << 10, Loss: float64(i) / 10})
		}
		h.add(s)
	}
	return &h
}

func TestView(t *testing.T) {
	const want = `laptop on wlan0 (10.77.0.1); 3 peers, open to all; up 39s

Channel   broadcast at 18 Mbit/s, 5% of broadcasts lost here
          it serves 4
Saved     3.0 MiB by deltas and 525 KiB by coding
Coding    0.3 s of airtime saved, 40% of what this node would have sent
Rounds    3 initiated, 2 responded, 9 overheard
Received  ▇▇▇▇▇▇▇▇▇▇▇▇▇▇▇▇▇▇▇▇▇▇▇▇▇▇▇▇▇▇    8.3 Mbit/s  39 MiB in all
Sent      ▇▁▇▁▇▁▇▁▇▁▇▁▇▁▇▁▇▁▇▁▇▁▇▁▇▁▇▁▇▁    4.1 Mbit/s  19 MiB in all
γ         ▂▂▂▃▃▃▃▃▃▄▄▄▄▄▄▅▅▅▅▅▅▆▆▆▆▆▆▇▇▇            39  after 5 updates
λ         ▂▂▂▂▂▂▂▂▂▂▂▂▂▂▂▂▂▂▂▂▂▂▂▂▂▂▂▂▂▂           0.8  地図とその他のとても長…

SHARE                 PROGRESS                        SIZE       SPEED      LEFT
firmware.img          ━━━━━━━─────────────  39%    100 MiB   1.0 MiB/s      1m2s
stuck                 ━━━━━───────────────  25%        4 B           -   stalled
  no peer has the rest
talk                  ────────────────────             0 B           -      live
地図とその他のとて…   ━━━━━━━━━━━━━━━━━━━━ 100%    5.0 MiB           -      done

PEER                  ADDRESS                         GAVE        TOOK      LOSS
pi-2                  192.168.100.200             1023 KiB         0 B       20%
pi-0                  192.168.100.200             1023 KiB         0 B        0%
pi-1                  192.168.100.200             1023 KiB         0 B       10%

`
	var got strings.Builder
	if err := printPage(&got, trade(3)); err != nil || got.String() != want {
		t.Errorf("%v, printed\n%s", err, &got)
	}
}

func TestViewFitsAnyTerminal(t *testing.T) {
	h := trade(30)
	colors := regexp.MustCompile("\x1b\\[[0-9]+m")
	for _, width := range []int{1, 9, 40, 68, 80, 200} {
		for height := range 60 {
			lines := h.page(width, height).render(width, Palette{on: true})
			if len(lines) > height {
				t.Fatalf("%d lines in %d×%d", len(lines), width, height)
			}
			all := colors.ReplaceAllString(strings.Join(lines, "\n"), "")
			for line := range strings.Lines(all) {
				if columns.StringWidth(line) > width {
					t.Fatalf("too wide for %d columns: %s", width, line)
				}
			}
			if width >= 68 && height == 23 && !regexp.MustCompile(`(?s)1m2s.*pi-2 .* 20%\n.*and \d+ more$`).MatchString(all) {
				t.Errorf("a usual terminal lacks the transfer or a lossy peer:\n%s", all)
			}
		}
	}
}

func TestARestartStartsTheHistoryAfresh(t *testing.T) {
	h := trade(1)
	h.add(api.Status{Uptime: 1})
	if len(h.gamma) != 1 || len(h.have) != 0 || h.speed(h.sent) != 0 {
		t.Errorf("kept %+v", h)
	}
}

// firstWrite ends a watch once it has printed.
type firstWrite struct {
	strings.Builder
	stop func()
}

func (w *firstWrite) Write(p []byte) (int, error) {
	w.stop()
	return w.Builder.Write(p)
}

func TestWatchWritesPlainTextOrJSONToAPipe(t *testing.T) {
	d := apitest.Serve(t, apitest.New(api.Status{Name: "h0", Interface: "wlan0"}))
	watch := func(asJSON bool) string {
		ctx, stop := context.WithCancel(t.Context())
		out := firstWrite{stop: stop}
		if err := Watch(ctx, &out, d.Client, asJSON); err != nil {
			t.Fatal(err)
		}
		return out.String()
	}
	if text := watch(false); !strings.Contains(text, "peerctl doctor") || strings.Contains(text, "\x1b") {
		t.Errorf("printed %q", text)
	}
	var s api.Status
	if line := watch(true); json.Unmarshal([]byte(line), &s) != nil || s.Name != "h0" || strings.Count(line, "\n") != 1 {
		t.Errorf("printed %q", line)
	}
}
