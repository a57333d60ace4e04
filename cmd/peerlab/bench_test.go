package main

import (
	"encoding/json"
	"os"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"swapcast/internal/cli/command"
	"swapcast/internal/lab/bench"
)

func TestBenchUsage(t *testing.T) {
	for args, want := range map[string]string{
		"swap:4x2":                     "not a profile",
		"flat swap:1x1":                "not a workload",
		"flat uftp":                    "--tools uftp",
		"--tools scp":                  "choose from swapcast",
		"flat text":                    "--content text",
		"--content txet":               "name noise, text, program",
		"--content=":                   "--content is empty",
		"--update zip":                 "choose from insert",
		"--update folder --tools http": "only swapcast and rsync",
		"real fanout:2":                "its own workloads",
		"--mib 0":                      "--mib takes",
		"--mib NaN":                    "--mib takes",
		"--loss 10":                    "0.1 or 10%",
		"--straggler lots":             "0.6 or 60%",
		"--broadcast 0":                "from 0.1",
		"--change 6":                   "6@3s",
		"--change 0@1s":                "from 0.1",
		"--beside udp":                 "tcp or ping",
		"flat --dtim 100ms":            "needs an access point",
		"wired --loss 5%":              "no channel to change",
		"closed":                       "add a workload",
		"--common 5":                   "0.1 or 10%",
		"--release -1":                 "0 for all",
		"--release 1.5":                "whole number",
		"ap --release 8":               "add --dtim",
		"--cabled -1":                  "0 for none",
		"cabled fanout:1":              "lower --cabled",
		"--drop unicast":               "any of broadcast,multicast,mdns",
		"flat --drop broadcast":        "--drop needs an access point",
		"--group-limit NaN":            "0 for no limit",
		"ap --unlimited mdns":          "add --group-limit",
		"office --no-unicast":          "leave out --no-unicast",
		"ap --no-unicast --beside tcp": "--beside needs unicast",
		"--poor 2":                     "such as 3:2",
		"--poor 2:0":                   "from 0.1",
		"--poor 200:2":                 "fit no standard case",
		"flat --poor 1:2":              "--poor needs an access point",
		"cabled --poor 1:2":            "hosts 2 to 9",
		"--change drop=mdns":           "drop=broadcast@3s",
		"--change drop@1s":             "after drop=, write none",
		"--change loss=5%@1s":          "name one of broadcast, common",
		"--change group-limit=-1@1s":   "0 for no limit",
		"flat --change convert@1s":     "--convert needs an access point",
		"--name-peer --set peers=h1":   "leave one out",
		"--limit 0":                    "more than 0",
		"--plot speed.png":             ".svg",
		"--plot nowhere/out.svg":       "no folder nowhere",
	} {
		status, _, errOut := peerlab(t, append([]string{"bench"}, strings.Fields(args)...)...)
		if status != command.WrongUsage || !strings.Contains(errOut, want) {
			t.Errorf("%s: status %d, want %q in %s", args, status, want, errOut)
		}
	}
}

func TestChannelFlags(t *testing.T) {
	for _, c := range []struct{ args, heading, json string }{
		{
			"--broadcast 12 --dtim 100ms --change 24@8s --change 6@3s",
			"broadcast at 12 Mbit/s, a DTIM interval of 100 ms, broadcast at 6 Mbit/s after 3 s, broadcast at 24 Mbit/s after 8 s",
			`{"broadcast_mbit":12,"dtim_seconds":0.1,"rate_changes":[{"mbit":6,"after_seconds":3},{"mbit":24,"after_seconds":8}]}`,
		},
		{
			"--common 5% --release 8 --cabled 2 --convert --poor 3:2",
			"5% loss in common, 8 frames a beacon, 2 on the cable, group frames converted to unicast, host 3 at 2 Mbit/s",
			`{"common_loss":0.05,"release":8,"cabled":2,"convert":true,"poor_links":[{"host":3,"mbit":2}]}`,
		},
		{
			"--drop mdns,broadcast --group-limit 100 --unlimited multicast",
			"broadcast,mdns dropped, a limit of 100 group frames a second, multicast spared by the limit",
			`{"drop":"broadcast,mdns","group_limit":100,"unlimited":"multicast"}`,
		},
		{
			"--change drop=none@2s --change no-unicast@1s",
			"unicast dropped after 1 s, no group frames dropped after 2 s",
			`{"later_changes":[{"drop":"none","after_seconds":2},{"no_unicast":true,"after_seconds":1}]}`,
		},
	} {
		var changes bench.Changes
		var flags pflag.FlagSet
		channelFlags(&flags, &changes)
		if err := flags.Parse(strings.Fields(c.args)); err != nil {
			t.Fatal(err)
		}
		if got := changes.String(); got != c.heading {
			t.Errorf("%s: the heading is %q", c.args, got)
		}
		if got, err := json.Marshal(changes); string(got) != c.json {
			t.Errorf("%s: the JSON is %s (%v)", c.args, got, err)
		}
		// A trial's process learns of the changes as JSON.
		var read bench.Changes
		if err := json.Unmarshal([]byte(c.json), &read); err != nil || !reflect.DeepEqual(read, changes) {
			t.Errorf("%s: the JSON reads back as %v (%v)", c.args, read, err)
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
	if strings.Contains(out, `"content"`) || strings.Contains(out, `"update"`) || r.Air.Sent < 512<<10 {
		t.Errorf("for plain noise, got %s", out)
	}
	wantNoProcess(t, tmp)
}
