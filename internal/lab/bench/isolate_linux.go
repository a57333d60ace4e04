package bench

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"time"
)

// setUpLimit is what a trial may take beyond its transfer, for making, sharing
// and comparing the files.
const setUpLimit = 10 * time.Minute

func possible() error {
	if os.Geteuid() != 0 {
		return errors.New("bench needs root, for network namespaces; run 'go build -o . ./cmd/...' and then 'sudo ./peerlab bench'")
	}
	return nil
}

// isolate runs a trial as the first process of new namespaces. Its network has no
// uplink, and when it ends the kernel ends whatever it started.
func isolate(ctx context.Context, command []string, s spec) (r Result, err error) {
	ctx, cancel := context.WithTimeout(ctx, s.Limit+setUpLimit)
	defer cancel()
	request, err := json.Marshal(s)
	if err != nil {
		return r, err
	}
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Stdin = bytes.NewReader(request)
	cmd.Stderr = &complaint
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags: syscall.CLONE_NEWNET | syscall.CLONE_NEWPID, Unshareflags: syscall.CLONE_NEWNS,
		Pdeathsig: syscall.SIGKILL, Setsid: true,
	}
	answer, err := cmd.Output()
	if errors.Is(err, os.ErrPermission) {
		return r, fmt.Errorf("cannot make namespaces (%w); a container needs --privileged", err)
	}
	if err != nil {
		why, _, _ := strings.Cut(strings.TrimPrefix(complaint.String(), "peerlab: "), "\n")
		return r, fmt.Errorf("cannot run %v: %s", s.Case, cmp.Or(why, err.Error()))
	}
	err = json.Unmarshal(answer, &r)
	return r, err
}

// Trial runs the trial that a [Suite] describes on in, and answers on out. It
// refuses to run anywhere but in the namespaces that the suite made for it.
func Trial(ctx context.Context, in io.Reader, out io.Writer) error {
	links, err := net.Interfaces()
	if err != nil || os.Getpid() != 1 || slices.ContainsFunc(links, func(l net.Interface) bool { return l.Flags&net.FlagUp != 0 }) {
		return errors.New("only 'peerlab bench' runs this command")
	}
	var s spec
	if err := json.NewDecoder(in).Decode(&s); err != nil {
		return err
	}
	// The inherited /proc does not show the new namespace's process IDs.
	if err := syscall.Mount("proc", "/proc", "proc", 0, ""); err != nil {
		return fmt.Errorf("cannot mount /proc: %w; a container needs --privileged", err)
	}
	// Where the kernel schedules by autogroup, a thread's priority counts only within
	// its own. Other programs would then delay the channel, and look like its fault.
	_ = os.WriteFile("/proc/self/autogroup", []byte("-15"), 0)
	result, err := runTrial(ctx, s)
	if err != nil {
		return err
	}
	return json.NewEncoder(out).Encode(result)
}
