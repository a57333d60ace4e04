package e2e

import (
	"fmt"
	"os"
	"slices"
	"testing"
	"time"
)

// gauges are what must not grow, and by how much they may seem to. Memory first
// has to fill the caches and the stream's window, which takes about seven minutes,
// and its figures include garbage and pooled buffers.
var gauges = [...]struct {
	name   string
	slack  float64
	warmUp time.Duration
}{
	{"goroutines", 4, 0},
	{"descriptors", 4, 0},
	{"MiB of heap", 2, 20 * time.Minute},
	{"MiB resident", 4, 20 * time.Minute},
}

// usage is one daemon's samples of each gauge.
type usage [len(gauges)][]float64

func (u *usage) sample(n *node) {
	proc := fmt.Sprint("/proc/", n.daemon.cmd.Process.Pid)
	descriptors, err := os.ReadDir(proc + "/fd")
	must(n.t, err)
	statm, err := os.ReadFile(proc + "/statm")
	must(n.t, err)
	var mapped, resident int
	_, err = fmt.Sscan(string(statm), &mapped, &resident)
	must(n.t, err)
	runtime := n.status().Runtime
	values := [len(gauges)]float64{
		float64(runtime.Goroutines),
		float64(len(descriptors)),
		float64(runtime.Heap) / mib,
		float64(resident*os.Getpagesize()) / mib,
	}
	for i, v := range values {
		u[i] = append(u[i], v)
	}
}

// mustBeFlat compares the medians of the second quarter of a run and the last.
func (u *usage) mustBeFlat(t *testing.T, who string, took time.Duration) {
	for i, g := range gauges {
		var medians [4]float64
		for q := range medians {
			from := q * len(u[i]) / 4
			to := max(from+1, (q+1)*len(u[i])/4)
			quarter := slices.Sorted(slices.Values(u[i][from:to]))
			medians[q] = quarter[len(quarter)/2]
		}
		t.Logf("%s, %s by quarter: %.1f, at most %.1f", who, g.name, medians, slices.Max(u[i]))
		if took >= g.warmUp && medians[3] > medians[1]+g.slack {
			t.Errorf("%s grew from %.1f to %.1f %s", who, medians[1], medians[3], g.name)
		}
	}
}
