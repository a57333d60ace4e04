package main

import (
	"encoding/json"
	"os"
	"runtime"
	"strings"
	"testing"

	"swapcast/internal/cli/command"
	"swapcast/internal/lab/bench"
)

func TestBenchUsage(t *testing.T) {
	for args, want := range map[string]string{
		"swap:4x2":               "not a profile",
		"flat swap:1x1":          "not a workload",
		"flat uftp":              "--tools uftp",
		"--tools scp":            "choose from swapcast",
		"--mib 0":                "--mib takes",
		"--mib NaN":              "--mib takes",
		"--loss 10":              "0.1 or 10%",
		"--straggler lots":       "0.6 or 60%",
		"--broadcast 0":          "from 0.1",
		"--change 6":             "6@3s",
		"--change 0@1s":          "from 0.1",
		"--beside udp":           "tcp or ping",
		"flat --dtim 100ms":      "needs an access point",
		"wired --loss 5%":        "no channel to change",
		"--limit 0":              "more than 0",
		"--plot speed.png":       ".svg",
		"--plot nowhere/out.svg": "no folder nowhere",
	} {
		status, _, errOut := peerlab(t, append([]string{"bench"}, strings.Fields(args)...)...)
		if status != command.WrongUsage || !strings.Contains(errOut, want) {
			t.Errorf("%s: status %d, want %q in %s", args, status, want, errOut)
		}
	}
}

func TestBenchTrialRunsOnlyInIsolation(t *testing.T) {
	if status, _, errOut := peerlab(t, benchTrialCommand); status != command.Failed || !strings.Contains(errOut, "bench") {
		t.Errorf("status %d: %s", status, errOut)
	}
}

func TestBench(t *testing.T) {
	tmp := wantNoLitter(t)
	status, out, errOut := peerlab(t, "bench", "ap", "swap:2x2", "--mib", "0.5", "--tools", "swapcast", "--json",
		"--set", "delivery=broadcast", "--change", "12@100ms", "--straggler", "20%", "--beside", "ping")
	if runtime.GOOS != "linux" || os.Geteuid() != 0 {
		if status != command.Failed || !strings.Contains(errOut, "root") {
			t.Errorf("status %d: %s", status, errOut)
		}
		return
	}
	if strings.Contains(errOut, "container") && os.Getenv("CI") != "true" {
		t.Skip(errOut)
	}
	var report bench.Report
	if err := json.Unmarshal([]byte(out), &report); err != nil || status != command.Done || len(report.Rows) != 1 {
		t.Fatalf("status %d (%v): %s%s", status, err, out, errOut)
	}
	// Load can only make a run slower, so there are lower bounds alone. Each host
	// needs a file's worth of frames.
	r := report.Rows[0].Median
	if r.Air.Broadcast.Count < 512<<10/1472 || r.Air.Broadcast.Seconds > r.Seconds+0.01 || r.Air.Unicast.Count > r.Air.Broadcast.Count ||
		r.Floors < 0.5 || r.Others <= 0 || r.Others > r.Seconds || r.Daemons.PeakMemory < 1<<20 || r.Ping.Idle <= 0 {
		t.Errorf("got %s", out)
	}
	wantNoProcess(t, tmp)
}
