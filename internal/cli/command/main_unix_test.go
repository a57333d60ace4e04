//go:build unix

package command

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"syscall"
	"testing"
)

// A hang-up stops a program cleanly, unless it runs under nohup.
func TestHangUp(t *testing.T) {
	const child = "SWAPCAST_TEST_HANG_UP"
	if os.Getenv(child) != "" {
		Main(func(ctx context.Context, _ []string) Status {
			if signal.Ignored(syscall.SIGHUP) {
				fmt.Print("ignored")
				return Done
			}
			_ = syscall.Kill(os.Getpid(), syscall.SIGHUP)
			<-ctx.Done()
			fmt.Print("stopped")
			return Done
		})
	}
	cases := map[string]string{`trap "" HUP; exec "$@"`: "ignored"}
	// If this process ignores the signal, so would any child of it.
	if !signal.Ignored(syscall.SIGHUP) {
		cases[`exec "$@"`] = "stopped"
	}
	for script, want := range cases {
		cmd := exec.CommandContext(t.Context(), "sh", "-c", script, "sh", os.Args[0], "-test.run=^TestHangUp$")
		cmd.Env = append(os.Environ(), child+"=1")
		if out, err := cmd.Output(); err != nil || !strings.HasPrefix(string(out), want) {
			t.Errorf("%s: got %q and %v, want %s", script, out, err, want)
		}
	}
}
