//go:build unix

package e2e

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	// These imports make a change to the programs outdate cached test results.
	_ "swapcast/internal/client/fetch"
	_ "swapcast/internal/daemon"
)

const (
	// waitLimit bounds every wait. It is no measure of speed: only a hang reaches it.
	waitLimit = 60 * time.Second

	// pollInterval is how often a wait checks its condition.
	pollInterval = 20 * time.Millisecond

	// parallelTests is more than a small machine has cores, since the tests mostly wait.
	parallelTests = "6"
)

// programs has the paths of a daemon and a client.
type programs struct{ peerd, peerctl string }

func programsIn(dir string) programs {
	return programs{peerd: filepath.Join(dir, "peerd"), peerctl: filepath.Join(dir, "peerctl")}
}

// current has the programs that TestMain builds from this source tree.
var current programs

func TestMain(m *testing.M) {
	_ = flag.Set("test.parallel", parallelTests)
	os.Exit(buildAndRun(m))
}

func buildAndRun(m *testing.M) int {
	dir, err := os.MkdirTemp("", "swapcast-e2e")
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	defer os.RemoveAll(dir)
	err = runTool("go", "build", "-buildvcs=false", "-o", dir+"/", "../cmd/peerd", "../cmd/peerctl")
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	current = programsIn(dir)
	return m.Run()
}

// runTool runs one of the machine's programs. Its error includes what it printed.
func runTool(program string, args ...string) error {
	out, err := exec.Command(program, args...).CombinedOutput()
	if err != nil {
		return fmt.Errorf("%s %s: %w\n%s", program, strings.Join(args, " "), err, out)
	}
	return nil
}

// eventually waits until a condition holds.
func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	poll(t, pollInterval, what, holds)
}

// poll is eventually with an interval of the caller's choice.
func poll(t *testing.T, interval time.Duration, what string, holds func() bool) {
	t.Helper()
	deadline := time.Now().Add(waitLimit)
	for !holds() {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
		time.Sleep(interval)
	}
}

// skipIfShort leaves a slow test out of short runs.
func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("takes several seconds")
	}
}

// need skips the test if err says that this machine lacks something. CI must
// have everything, so there the test fails instead.
func need(t *testing.T, what string, err error) {
	t.Helper()
	if err == nil {
		return
	}
	if os.Getenv("CI") == "true" {
		t.Fatalf("needs %s: %v", what, err)
	}
	t.Skipf("needs %s: %v", what, err)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
