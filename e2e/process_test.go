//go:build unix

package e2e

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// These are the exit statuses that the programs document.
const (
	exitOK      = 0
	exitFailure = 1
	exitUsage   = 2
	exitWarning = 3
)

// A syncBuffer is output that can be read while it is written.
type syncBuffer struct {
	mu  sync.Mutex
	buf bytes.Buffer
}

func (b *syncBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buf.Write(p)
}

func (b *syncBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buf.String()
}

// A process is a running program. The end of the test ends it.
type process struct {
	t              *testing.T
	cmd            *exec.Cmd
	stdout, stderr syncBuffer
	exited         chan struct{}
}

// command prepares a program to run in dir, and in a network namespace unless that
// is "". Its home is dir too, so the user's own settings are out of its reach.
func command(dir, namespace, program string, args ...string) *exec.Cmd {
	argv := append([]string{program}, args...)
	if namespace != "" {
		argv = append([]string{"ip", "netns", "exec", namespace}, argv...)
	}
	cmd := exec.Command(argv[0], argv[1:]...)
	cmd.Dir = dir
	cmd.Env = []string{"HOME=" + dir, "TMPDIR=" + dir, "PATH=" + os.Getenv("PATH")}
	return cmd
}

// spawn starts a command. If the test fails, it logs the command's standard error.
func spawn(t *testing.T, cmd *exec.Cmd) *process {
	t.Helper()
	p := &process{t: t, cmd: cmd, exited: make(chan struct{})}
	cmd.Stderr = &p.stderr
	if cmd.Stdout == nil {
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

func (p *process) signal(s syscall.Signal) {
	p.t.Helper()
	must(p.t, p.cmd.Process.Signal(s))
}

func (p *process) kill() {
	if err := p.cmd.Process.Kill(); err != nil && !errors.Is(err, os.ErrProcessDone) {
		p.t.Error(err)
	}
	<-p.exited
}

// suspend stops processes until resume is called. Their clocks run on.
func suspend(processes ...*process) (resume func()) {
	for _, p := range processes {
		p.signal(syscall.SIGSTOP)
	}
	return func() {
		for _, p := range processes {
			p.signal(syscall.SIGCONT)
		}
	}
}

// wait returns p's exit status.
func (p *process) wait() int {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(waitLimit):
		p.t.Fatalf("%v does not end", p.cmd.Args)
	}
	return p.cmd.ProcessState.ExitCode()
}

// succeeds waits for p to exit without an error, and returns its standard output.
func (p *process) succeeds() string {
	p.t.Helper()
	if status := p.wait(); status != exitOK {
		p.t.Fatalf("%v exited with %d", p.cmd.Args, status)
	}
	return p.stdout.String()
}

// exits waits for p to exit with a status. The last line of its standard error
// must have all the words.
func (p *process) exits(status int, words ...string) {
	p.t.Helper()
	got := p.wait()
	lines := strings.Split(strings.TrimSpace(p.stderr.String()), "\n")
	last := lines[len(lines)-1]
	if got != status {
		p.t.Errorf("%v exited with %d and %q, want %d", p.cmd.Args, got, last, status)
	}
	for _, word := range words {
		if !strings.Contains(last, word) {
			p.t.Errorf("%v ended with %q, want %q in it", p.cmd.Args, last, word)
		}
	}
}

// allOutput waits for p to end in any way, and returns all that it printed.
func (p *process) allOutput() string {
	p.t.Helper()
	p.wait()
	return p.stdout.String() + p.stderr.String()
}

// says waits for some text on p's standard error.
func (p *process) says(text string) {
	p.t.Helper()
	eventually(p.t, fmt.Sprintf("the words %q", text), func() bool {
		return strings.Contains(p.stderr.String(), text)
	})
}
