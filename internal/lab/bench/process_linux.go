package bench

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"golang.org/x/sync/errgroup"
)

// A process is a program on a host. It is never stopped: it ends with the trial.
type process struct {
	pid  int
	done chan struct{}
	// These are set before done is closed. A program that could not start has an err too.
	err    error
	exited time.Time
}

// spawn starts a program in the host's folder. Its output goes to the file "log"
// there, unless stdout takes it.
func (t *trial) spawn(host int, stdout *bytes.Buffer, program string, args ...string) *process {
	p := &process{done: make(chan struct{})}
	end := func(err error) {
		p.exited = time.Now()
		if err != nil {
			log, _ := os.ReadFile(t.path(host, "log"))
			p.err = fmt.Errorf("%s on host %d: %w: %s", filepath.Base(program), host, err, lastLine(log))
		}
		close(p.done)
	}
	log, err := os.OpenFile(t.path(host, "log"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		end(err)
		return p
	}
	defer log.Close()
	cmd := exec.Command(program, args...)
	cmd.Dir = t.path(host)
	cmd.Stdout = log
	cmd.Stderr = log
	// The environment is bare, so that no proxy or tuning of the user's applies.
	cmd.Env = []string{"HOME=" + cmd.Dir}
	if stdout != nil {
		cmd.Stdout = stdout
	}
	if err := t.net.Hosts[host].Start(cmd); err != nil {
		end(err)
		return p
	}
	p.pid = cmd.Process.Pid
	go func() { end(cmd.Wait()) }()
	return p
}

// spawnInTurn runs a program with each list of arguments, one run after another.
// The result ends with the last run, or with the first that fails.
func (t *trial) spawnInTurn(host int, program string, runs [][]string) *process {
	all := &process{done: make(chan struct{})}
	go func() {
		defer close(all.done)
		for _, args := range runs {
			run := t.spawn(host, nil, program, args...)
			<-run.done
			all.err = run.err
			all.exited = run.exited
			if run.err != nil {
				return
			}
		}
	}()
	return all
}

// failure returns nil for a process that runs, or that has ended well.
func (p *process) failure() error {
	select {
	case <-p.done:
		return p.err
	default:
		return nil
	}
}

// waitAll returns when all have ended well, or one has not. It skips nils.
func waitAll(ctx context.Context, processes ...*process) error {
	waits, ctx := errgroup.WithContext(ctx)
	for _, p := range processes {
		if p != nil {
			waits.Go(func() error {
				select {
				case <-p.done:
					return p.err
				case <-ctx.Done():
					return context.Cause(ctx)
				}
			})
		}
	}
	return waits.Wait()
}

// lastExit returns the seconds from began until all had ended well, or else 0.
func lastExit(processes []*process, began time.Time) (seconds float64) {
	for _, p := range processes {
		if p == nil {
			continue
		}
		select {
		case <-p.done:
			if p.err != nil {
				return 0
			}
			seconds = max(seconds, p.exited.Sub(began).Seconds())
		default:
			return 0
		}
	}
	return seconds
}

// pollInterval is short, because the wait for a file may be part of a timed transfer.
const pollInterval = 5 * time.Millisecond

// await polls until a file exists, unless the process that is to bring it fails.
func await(ctx context.Context, path string, maker *process) error {
	for ctx.Err() == nil {
		if _, err := os.Stat(path); err == nil {
			return nil
		}
		if err := maker.failure(); err != nil {
			return err
		}
		time.Sleep(pollInterval)
	}
	return context.Cause(ctx)
}
