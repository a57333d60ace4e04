package workload

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"swapcast/internal/lab/medium"
)

func parse(t *testing.T, text string, size int, seed uint64) Workload {
	t.Helper()
	w, err := Parse(text, size, seed)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func TestShapes(t *testing.T) {
	for text, want := range map[string]string{
		"swap:3x2": "3 [[0] [0] [1] [1] [2] [2]] [2 3 4 5] [0 1]",
		"fanout:2": "1 [[] [0] [0]] [0] [1 2]",
		"gather:3": "3 [[1 2] [0 2] [0 1]] [0] [1 2]",
	} {
		w := parse(t, text, 1, 1)
		if got := fmt.Sprint(w.Files, w.Lacks, w.Holders(0), w.Wanters(0)); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestPatchLeavesEveryFileAHolder(t *testing.T) {
	for _, text := range []string{"patch:2x8", "patch:2x254", "patch:8x32"} {
		drawn := map[string]bool{}
		for seed := range uint64(20) {
			w := parse(t, text, 1, seed)
			for f := range w.Files {
				if len(w.Holders(f)) == 0 {
					t.Fatalf("%s, seed %d: nobody has file %d", text, seed, f)
				}
			}
			for _, lacks := range w.Lacks {
				if len(slices.Compact(slices.Clone(lacks))) != w.Files/4 || !slices.IsSorted(lacks) {
					t.Fatalf("%s, seed %d: a host lacks %v", text, seed, lacks)
				}
			}
			drawn[fmt.Sprint(w.Lacks)] = true
			drawn[fmt.Sprint(parse(t, text, 1, seed).Lacks)] = true
		}
		if len(drawn) < 15 || len(drawn) > 20 {
			t.Errorf("%s: 20 seeds, each used twice, gave %d workloads", text, len(drawn))
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, text := range []string{
		"", "swap", "swap:2", "swap:1x2", "swap:2x0", "swap:-2x-2", "swap:16x16", "swap:2x2x2", "fanout:0", "fanout:254",
		"fanout:2x2", "fanout:2x", "gather:1", "gather:many", "patch:1x8", "patch:4x3", "flood:4",
	} {
		if _, err := Parse(text, 1, 1); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

// The expected times were worked out apart from this code, to the millisecond.
func TestFloor(t *testing.T) {
	for _, c := range []struct {
		profile, workload string
		mib               int
		seconds           float64
	}{
		{"flat", "swap:2x2", 12, 10.805},
		{"flat", "swap:4x2", 16, 9.604},
		{"flat", "swap:8x2", 16, 8.232},
		{"lossy", "swap:4x2", 16, 10.671},
		{"lossy", "fanout:8", 16, 8.004},
		{"lossy", "gather:6", 4, 12.005},
		{"lossy", "patch:8x32", 2, 9.147},
		{"ap", "fanout:8", 16, 9.057},
		{"ap", "swap:4x4", 16, 12.076},
		{"home", "fanout:1", 48, 8.403},
		{"home", "swap:4x2", 8, 11.204},
		{"home", "fanout:24", 4, 6.871},
		{"fast", "fanout:8", 24, 8.403},
		{"old", "fanout:8", 2, 7.003},
		{"cabled", "fanout:9", 16, 7.582},
		{"convert", "swap:4x2", 8, 7.470},
		{"campus", "fanout:8", 12, 6.792},
		{"office", "fanout:4", 8, 5.602},
		{"policed", "fanout:8", 6, 8.403},
		{"trickle", "fanout:8", 6, 8.403},
	} {
		if got := parse(t, c.workload, c.mib<<20, 1).Floor(medium.Profiles[c.profile]).Seconds(); math.Abs(got-c.seconds) > 0.001 {
			t.Errorf("%+v: got %.3f s", c, got)
		}
	}
}

func TestFloorTakesTheCheapestWayThatPasses(t *testing.T) {
	// These are the times of one full datagram from a station, at 24 and 100 Mbit/s.
	const (
		toGroup = 754_880 * time.Nanosecond
		toOne   = 245_760 * time.Nanosecond
	)
	broadcast := medium.Of(medium.Broadcast)
	multicast := medium.Of(medium.Multicast)
	for _, c := range []struct {
		workload string
		profile  medium.Profile
		want     time.Duration
	}{
		{"fanout:8", medium.Profile{Drop: broadcast}, toGroup},
		{"fanout:8", medium.Profile{Drop: multicast}, toGroup},
		{"fanout:8", medium.Profile{Drop: broadcast | multicast}, 8 * toOne},
		{"fanout:8", medium.Profile{Limit: 1000}, time.Millisecond},
		{"fanout:8", medium.Profile{Limit: 100, Unlimited: multicast}, toGroup},
		{"fanout:8", medium.Profile{Limit: 100, Unlimited: multicast, Drop: multicast}, 8 * toOne},
		{"fanout:8", medium.Profile{Limit: 100, Convert: true}, 8 * toOne},
		{"fanout:8", medium.Profile{Common: 0.5}, 2 * toGroup},
		{"fanout:1", medium.Profile{}, toOne},
		{"fanout:1", medium.Profile{NoUnicast: true}, toGroup},
		{"fanout:1", medium.Profile{NoUnicast: true, Drop: broadcast | multicast}, medium.Never},
	} {
		c.profile.Broadcast = 24
		c.profile.Unicast = 100
		if got := parse(t, c.workload, medium.MaxDatagram, 1).Floor(c.profile); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
