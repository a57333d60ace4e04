//go:build unix

package e2e

import (
	"encoding/json"
	"fmt"
	"strings"
	"syscall"
	"testing"
)

func TestMetricsLogsAndViewFollowATrade(t *testing.T) {
	g := newGroup(t, sharedChannel...)
	metrics := fmt.Sprint("metrics=", g.port)
	quiet := g.add(metrics)
	traced := g.add("log_level=debug", "log_format=json")
	g.prepare(metrics).peerd().exits(exitFailure, "cannot serve metrics")
	watch := quiet.ctl("status", "--watch")
	swap([]*node{quiet, traced}, 2, mib)

	if series := quiet.scrape(); !strings.Contains(series, `swapcast_shares{state="complete"} 2`) {
		t.Errorf("served\n%s", series)
	}

	eventually(t, "the view to show the peer", func() bool {
		return strings.Contains(watch.stdout.String(), "\nh1 ")
	})
	watch.signal(syscall.SIGINT)
	watch.succeeds()

	const quietLines = 12
	if log := quiet.daemon.stderr.String(); strings.Count(log, "\n") > quietLines || strings.Contains(log, "WARN") {
		t.Error("the log is not quiet")
	}
	traced.stop()
	rounds := 0
	for line := range strings.Lines(traced.daemon.stderr.String()) {
		var entry struct{ Level, Step string }
		must(t, json.Unmarshal([]byte(line), &entry))
		if entry.Level == "debug" && strings.HasPrefix(entry.Step, "round ") {
			rounds++
		}
	}
	if rounds == 0 {
		t.Error("no round is traced")
	}
}
