package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	"swapcast/internal/cli/command"
	"swapcast/internal/lab/bench"
)

// benchBesideRsync runs Swapcast and rsync on a case, and returns their rows.
func benchBesideRsync(t *testing.T, args string) []bench.Row {
	t.Helper()
	if testing.Short() {
		t.Skip("runs daemons in real time")
	}
	if runtime.GOOS != "linux" || os.Geteuid() != 0 {
		t.Skip("needs Linux and root")
	}
	inCI := os.Getenv("CI") == "true"
	for _, program := range []string{"rsync", "mke2fs"} {
		if _, err := exec.LookPath(program); err != nil && !inCI {
			t.Skip(err)
		}
	}
	tmp := wantNoLitter(t)
	status, out, errOut := peerlab(t, strings.Fields("bench --tools swapcast,rsync --json "+args)...)
	if strings.Contains(errOut, "container") && !inCI {
		t.Skip(errOut)
	}
	var report bench.Report
	if err := json.Unmarshal([]byte(out), &report); err != nil || status != command.Done {
		t.Fatalf("status %d (%v): %s%s", status, err, out, errOut)
	}
	for _, row := range report.Rows {
		if row.Median.Failure != "" {
			t.Fatalf("%v, %s: %s", row.Case, row.Tool, row.Median.Failure)
		}
	}
	wantNoProcess(t, tmp)
	return report.Rows
}

func TestBenchTextIsCompressed(t *testing.T) {
	// Each of three hosts fetches a MiB from each of the other two.
	const plainBytes = 6 << 20
	rows := benchBesideRsync(t, "flat gather:3 --mib 1 --content text")
	if len(rows) != 2 {
		t.Fatalf("got %v", rows)
	}
	for _, row := range rows {
		if sent := row.Median.Air.Sent; row.Content != "text" || sent < plainBytes/100 || sent > plainBytes/2 {
			t.Errorf("%v: %s sent %d bytes", row.Case, row.Tool, sent)
		}
	}
}

func TestBenchUpdatesUseTheOldVersion(t *testing.T) {
	// Noise does not compress, so only the old version can save half of it.
	const plainBytes = 2 << 20
	rows := benchBesideRsync(t, "fast fanout:1 --mib 2 --content noise --update folder,image")
	if len(rows) != 4 {
		t.Fatalf("got %v", rows)
	}
	for _, row := range rows {
		if sent := row.Median.Air.Sent; row.Update == "" || sent > plainBytes/2 {
			t.Errorf("%v: %s sent %d bytes", row.Case, row.Tool, sent)
		}
	}
}
