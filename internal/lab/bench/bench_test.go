package bench

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestSelect(t *testing.T) {
	for _, c := range []struct {
		words string
		sizes []float64
		want  string
	}{
		{"ap", nil, "[ap fanout:8, 16 MiB ap swap:4x4, 16 MiB]"},
		{"home fanout:1 fanout:3 wired", nil, "[home fanout:1, 48 MiB home fanout:3, 16 MiB wired fanout:4, 256 MiB]"},
		{"flat swap:2x2", []float64{0.5, 4}, "[flat swap:2x2, 0.5 MiB flat swap:2x2, 4 MiB]"},
		{"flat swap:2x2 swap:2x2", nil, "[flat swap:2x2, 12 MiB]"},
	} {
		if got, err := Select(strings.Fields(c.words), Payload{Sizes: c.sizes}, Changes{}); err != nil || fmt.Sprint(got) != c.want {
			t.Errorf("%s: got %v (%v), want %s", c.words, got, err, c.want)
		}
	}
	// With no words, cases to which the changes cannot apply are left out.
	for want, changes := range map[int]Changes{
		21: {},
		20: {Loss: new(0.2)},
		13: {Channel: Channel{DTIM: new(0.1)}},
		5:  {Channel: Channel{Release: new(8)}, Poor: []PoorLink{{Host: 2, Mbit: 2}}},
	} {
		if got, err := Select(nil, Payload{}, changes); len(got) != want {
			t.Errorf("with %q: got %d cases (%v), want %d", changes, len(got), err, want)
		}
	}
}

func TestMedianTakesFailuresAsSlowest(t *testing.T) {
	fast := Result{Seconds: 1}
	slow := Result{Seconds: 2}
	failed := Result{Seconds: 0.1, Failure: "gave up"}
	for _, c := range []struct {
		want   Result
		trials []Result
	}{
		{slow, []Result{failed, slow, fast}},
		{slow, []Result{slow, fast}},
		{failed, []Result{failed, fast, failed}},
	} {
		if got := median(c.trials); got != c.want {
			t.Errorf("of %v: got %v", c.trials, got)
		}
	}
}

func sampleReport() Report {
	flat := standard[0].Case
	cable := standard[len(standard)-1].Case
	failed := Result{Seed: 1, Seconds: 100, Floor: 10, Failure: "not done\x1b"}
	return Report{Machine: "linux/arm64, 4 cores", Tools: []string{Swapcast, "http"}, Seeds: []uint{1}, Rows: []Row{
		{Case: flat, Tool: Swapcast, Target: 1.2, Median: Result{
			Seconds: 12.5, Floor: 10, Floors: 1.25,
			Air:     &AirUse{Broadcast: Frames{15_000, 10}, ShortUnicast: Frames{9, 0.5}, Overflows: 3},
			Daemons: &DaemonUse{CPUPerGiB: 40, PeakMemory: 20 << 20},
		}},
		{Case: flat, Tool: "http", Median: failed, Trials: []Result{failed}},
		{Case: cable, Tool: Swapcast, Median: Result{Seconds: 5}},
	}}
}

func TestPrint(t *testing.T) {
	const want = `Time over the floor; lower is better. Seed 1, on an emulated channel (linux/arm64, 4 cores).

| Profile | Workload | MiB | Floor, s | swapcast |   http |      Target |
| ------- | -------- | --: | -------: | -------: | -----: | ----------: |
| flat    | swap:2x2 |  12 |     10.0 |     1.25 | failed | missed 1.20 |
| wired   | fanout:4 | 256 |          |   5.00 s |        |             |
`
	var b strings.Builder
	report := sampleReport()
	if err := report.Print(&b); err != nil || !strings.HasPrefix(b.String(), want) {
		t.Errorf("got (%v)\n%s", err, &b)
	}
	for _, want := range []string{
		"| swapcast | 12.50 | 15,000 (80.0%) | 0 (0.0%) | 0 (0.0%) | 9 (4.0%) | 16.0% | 3 | 40.0 | 20.0 |",
		`- flat swap:2x2, 12 MiB, http, seed 1 failed: not done\x1b`,
	} {
		if !strings.Contains(strings.Join(strings.Fields(b.String()), " "), want) {
			t.Errorf("no %q in\n%s", want, &b)
		}
	}
	if n := report.Failures(); n != 0 {
		t.Errorf("another tool's failure counts as %d of Swapcast's", n)
	}
}

func TestChart(t *testing.T) {
	path := filepath.Join(t.TempDir(), "speed.svg")
	if err := sampleReport().SaveChart(path); err != nil {
		t.Fatal(err)
	}
	if svg, _ := os.ReadFile(path); !strings.Contains(string(svg), "flat swap:2x2, 12 MiB") || strings.Contains(string(svg), wired) {
		t.Errorf("got %s", svg)
	}
}
