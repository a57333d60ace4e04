package main

import (
	"bytes"
	"context"
	"crypto/rand"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"swapcast/internal/cli/command"
	"swapcast/internal/lab/demo"
)

// TestMain lets the test binary stand in for peerlab, which runs itself.
func TestMain(m *testing.M) {
	if len(os.Args) > 1 && !strings.HasPrefix(os.Args[1], "-") {
		main()
	}
	os.Exit(m.Run())
}

// wantNoLitter fails the test if it leaves anything in the temporary folder.
func wantNoLitter(t *testing.T) (tmp string) {
	tmp = t.TempDir()
	t.Setenv("TMPDIR", tmp)
	t.Cleanup(func() {
		if left, _ := os.ReadDir(tmp); len(left) > 0 {
			t.Errorf("left behind: %v", left)
		}
	})
	return tmp
}

func randomFile(t *testing.T, path string, size int) string {
	content := make([]byte, size)
	rand.Read(content)
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestDemoSavesFrames(t *testing.T) {
	if testing.Short() {
		t.Skip("trades 24 MiB")
	}
	wantNoLitter(t)
	status, out, errOut := peerlab(t, "demo")
	saved := regexp.MustCompile(`Coding saved [\d,]+ frames \((\d+)%\)`).FindStringSubmatch(out)
	if status != command.Done || saved == nil || !strings.Contains(out, "All 6 copies match") {
		t.Fatalf("status %d:\n%s%s", status, out, errOut)
	}
	// A frame can serve two of the three pairs at most.
	if percent, _ := strconv.Atoi(saved[1]); percent < 25 || percent > 50 {
		t.Errorf("coding saved %d%%", percent)
	}
	if !regexp.MustCompile(`a1 +\d+%.*c2 +\d+%`).MatchString(errOut) {
		t.Errorf("no progress in %q", errOut)
	}
}

func TestDemoTakesAwkwardFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	wantNoLitter(t)
	randomFile(t, "folder/deep/x", 70_000)
	randomFile(t, "folder/empty", 0)
	status, out, errOut := peerlab(t, "demo", "folder", randomFile(t, "one/same", 300_000), randomFile(t, "two/same", 1),
		randomFile(t, "empty", 0), "./one/same")
	if status != command.Done || !strings.Contains(out, "All 8 copies match") || !strings.Contains(errOut, "same content as one/same") {
		t.Errorf("status %d:\n%s%s", status, out, errOut)
	}
}

func TestDemoRefusals(t *testing.T) {
	huge := randomFile(t, filepath.Join(t.TempDir(), "huge"), 0)
	if err := os.Truncate(huge, demo.MaxBytes+1); err != nil {
		t.Fatal(err)
	}
	tmp := wantNoLitter(t)
	for want, paths := range map[string][]string{
		"nowhere":             {"nowhere"},
		"name smaller files":  {huge},
		"own temporary files": {filepath.Dir(tmp)},
		"name their folder":   slices.Repeat([]string{"x"}, demo.MaxPaths+1),
	} {
		status, out, errOut := peerlab(t, append([]string{"demo"}, paths...)...)
		if status != command.Failed || out != "" || !strings.Contains(errOut, want) || strings.Count(errOut, "\n") != 1 {
			t.Errorf("want %q, got status %d: %s%s", want, status, out, errOut)
		}
	}
}

// An interrupter is an output that ends the command once the trade is announced.
type interrupter func()

func (i interrupter) Write(p []byte) (int, error) {
	if bytes.Contains(p, []byte("They trade")) {
		i()
	}
	return len(p), nil
}

func TestDemoCleansUpWhenInterrupted(t *testing.T) {
	file := randomFile(t, filepath.Join(t.TempDir(), "file"), 1000)
	tmp := wantNoLitter(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var errOut strings.Builder
	if status := run(ctx, []string{"demo", file}, interrupter(cancel), &errOut); status != command.Failed || !strings.Contains(errOut.String(), "interrupted") {
		t.Errorf("status %d: %s", status, &errOut)
	}
	wantNoProcess(t, tmp)
}

// wantNoProcess looks, where there is a /proc, for a command line that has text.
func wantNoProcess(t *testing.T, text string) {
	paths, _ := filepath.Glob("/proc/[0-9]*/cmdline")
	for _, path := range paths {
		if line, _ := os.ReadFile(path); bytes.Contains(line, []byte(text)) {
			t.Errorf("still running: %q", line)
		}
	}
}
