package workload

import (
	"fmt"
	"math"
	"slices"
	"testing"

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

func TestFloor(t *testing.T) {
	for _, c := range []struct {
		profile, workload string
		mib               int
		seconds           float64
	}{
		{"flat", "swap:2x2", 12, 10.8}, {"flat", "swap:4x2", 16, 9.6}, {"flat", "swap:8x2", 16, 8.2},
		{"lossy", "swap:4x2", 16, 10.7}, {"lossy", "fanout:8", 16, 8.0}, {"lossy", "gather:6", 4, 12.0},
		{"lossy", "patch:8x32", 2, 9.1}, {"ap", "fanout:8", 16, 9.1}, {"ap", "swap:4x4", 16, 12.1},
		{"home", "fanout:1", 48, 8.4}, {"home", "swap:4x2", 8, 11.2}, {"home", "fanout:24", 4, 6.9},
	} {
		if got := parse(t, c.workload, c.mib<<20, 1).Floor(medium.Profiles[c.profile]).Seconds(); math.Abs(got-c.seconds) > 0.05 {
			t.Errorf("%+v: got %.2f s", c, got)
		}
	}
}
