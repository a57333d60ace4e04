package bench

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

const (
	socket = "peerd.sock"
	// settleTime lets a tool's servers and receivers find each other, untimed.
	settleTime = time.Second
	// startLimit is how long the daemons may take to open their sockets on a busy machine.
	startLimit = time.Minute
)

// swapcast uses peerd and peerctl as a user would.
func swapcast(ctx context.Context, t *trial) (transfer, error) {
	for host := range t.hosts() {
		flags := daemonFlags(t.Settings, "--dir", "state", "--socket", socket, "--name", fmt.Sprint("h", host))
		if t.NamePeer {
			// The names form a ring, so most hosts meet only by introduction.
			next := t.net.Hosts[(host+1)%t.hosts()]
			flags = append(flags, "--set", peersSetting+next.Addr.String())
		}
		t.daemons = append(t.daemons, t.spawn(host, nil, filepath.Join(t.Bin, "peerd"), flags...))
	}
	starting, cancel := context.WithTimeoutCause(ctx, startLimit, errors.New("peerd did not open its socket"))
	defer cancel()
	for host, daemon := range t.daemons {
		if err := await(starting, t.path(host, socket), daemon); err != nil {
			return nil, err
		}
	}
	ids := make([]string, t.work.Files)
	for file := range ids {
		for _, host := range t.work.Holders(file) {
			var out bytes.Buffer
			if err := waitAll(ctx, t.peerctl(host, &out, "share", filepath.Join(have, t.fileName(file)))); err != nil {
				return nil, err
			}
			ids[file], _, _ = strings.Cut(out.String(), " ")
		}
	}
	time.Sleep(settleTime)
	return t.fetchOnEach(func(host int, lacks []int) *process {
		args := []string{"get", "--output", got}
		if t.isUpdate() {
			args = append(args, "--force")
		}
		for _, file := range lacks {
			args = append(args, ids[file])
		}
		return t.peerctl(host, nil, args...)
	}), nil
}

func (t *trial) peerctl(host int, stdout *bytes.Buffer, args ...string) *process {
	return t.spawn(host, stdout, filepath.Join(t.Bin, "peerctl"), append([]string{"--socket", socket}, args...)...)
}

// fetchOnEach is a transfer in which each host that lacks files runs one program.
func (t *trial) fetchOnEach(fetch func(host int, lacks []int) *process) transfer {
	return func(ctx context.Context) error {
		t.fetchers = make([]*process, t.hosts())
		for host, lacks := range t.work.Lacks {
			if len(lacks) > 0 {
				t.fetchers[host] = fetch(host, lacks)
			}
		}
		return waitAll(ctx, t.fetchers...)
	}
}

func (t *trial) deadDaemon() error {
	for _, daemon := range t.daemons {
		if err := daemon.failure(); err != nil {
			return err
		}
	}
	return nil
}

// daemonUse returns the CPU seconds of all the daemons so far, and the greatest
// peak of resident memory among them.
func (t *trial) daemonUse() (cpu float64, peak int64) {
	const (
		ticksASecond = 100
		// These number the fields of /proc/PID/stat, from the end of the program's
		// name.
		userTicks   = 11
		systemTicks = 12
	)
	for _, daemon := range t.daemons {
		ticks := procNumber(daemon.pid, "stat", ")", userTicks) + procNumber(daemon.pid, "stat", ")", systemTicks)
		cpu += float64(ticks) / ticksASecond
		peak = max(peak, procNumber(daemon.pid, "status", "VmHWM:", 0)<<10)
	}
	return cpu, peak
}

// procNumber returns a field that follows a mark, or 0 if the process has gone.
func procNumber(pid int, file, mark string, field int) (n int64) {
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/%s", pid, file))
	_, rest, _ := strings.Cut(string(text), mark)
	if fields := strings.Fields(rest); field < len(fields) {
		n, _ = strconv.ParseInt(fields[field], 10, 64)
	}
	return n
}
