//go:build unix

package e2e

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	_ "swapcast/internal/client/fetch"
	_ "swapcast/internal/daemon" // so that a change to the programs outdates cached results
)

// patience bounds every wait. It is no measure of speed: only a hang reaches it.
const patience = 60 * time.Second

// programs has the paths of a daemon and a client.
type programs struct{ peerd, peerctl string }

func programsIn(dir string) programs {
	return programs{peerd: filepath.Join(dir, "peerd"), peerctl: filepath.Join(dir, "peerctl")}
}

// current is the programs that TestMain builds from this source tree.
var current programs

func TestMain(m *testing.M) {
	// The tests mostly wait, so more of them than there are cores can run at once.
	_ = flag.Set("test.parallel", "6")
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

// A transcript is output that can be read while it is written.
type transcript struct {
	mu  sync.Mutex
	buf bytes.Buffer
}

func (t *transcript) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.buf.Write(p)
}

func (t *transcript) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.buf.String()
}

// A process is a running program. The end of the test ends it.
type process struct {
	t              *testing.T
	cmd            *exec.Cmd
	stdout, stderr transcript
	exited         chan struct{}
}

// command prepares one of the programs, in a namespace unless that is "", and
// out of reach of the user's own settings.
func command(dir, namespace, program string, args ...string) *exec.Cmd {
	argv := append([]string{program}, args...)
	if namespace != "" {
		argv = append([]string{"ip", "netns", "exec", namespace}, argv...)
	}
	cmd := exec.Command(argv[0], argv[1:]...)
	cmd.Dir, cmd.Env = dir, []string{"HOME=" + dir, "PATH=" + os.Getenv("PATH")}
	return cmd
}

func spawn(t *testing.T, cmd *exec.Cmd) *process {
	t.Helper()
	p := &process{t: t, cmd: cmd, exited: make(chan struct{})}
	if cmd.Stderr = &p.stderr; cmd.Stdout == nil {
		cmd.Stdout = &p.stdout
	}
	must(t, cmd.Start())
	go func() {
		_ = cmd.Wait()
		close(p.exited)
	}()
	t.Cleanup(func() {
		p.kill()
		if t.Failed() {
			t.Logf("%s\n%s", strings.Join(cmd.Args, " "), &p.stderr)
		}
	})
	return p
}

func (p *process) kill() {
	if err := p.cmd.Process.Kill(); err != nil && !errors.Is(err, os.ErrProcessDone) {
		p.t.Error(err)
	}
	<-p.exited
}

func (p *process) wait() (status int) {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(patience):
		p.t.Fatalf("%v does not end", p.cmd.Args)
	}
	return p.cmd.ProcessState.ExitCode()
}

// succeeds waits for p, and returns its output.
func (p *process) succeeds() string {
	p.t.Helper()
	if status := p.wait(); status != 0 {
		p.t.Fatalf("%v exited with %d", p.cmd.Args, status)
	}
	return p.stdout.String()
}

// fails waits for p to exit with a status, and a last line that has all the words.
func (p *process) fails(status int, words ...string) {
	p.t.Helper()
	got := p.wait()
	lines := strings.Split(strings.TrimSpace(p.stderr.String()), "\n")
	for _, word := range words {
		if last := lines[len(lines)-1]; got != status || !strings.Contains(last, word) {
			p.t.Errorf("%v exited with %d and %q, want %d and %q", p.cmd.Args, got, last, status, word)
		}
	}
}

// says waits for some text on p's standard error.
func (p *process) says(text string) {
	p.t.Helper()
	eventually(p.t, fmt.Sprintf("the words %q", text), func() bool { return strings.Contains(p.stderr.String(), text) })
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// long leaves a test out of short runs. The programs are built without the race
// detector, so those would learn nothing new from it.
func long(t *testing.T) {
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
