package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"
)

// peersSetting, followed by an address, has peerd greet that address.
const peersSetting = "peers="

// A Suite says what to measure.
type Suite struct {
	Cases []Case
	// Tools names the tools to time. If it is empty, those of Usual that are
	// installed are timed.
	Tools []string
	// Usual is what [UsualTools] returns for the cases.
	Usual []string
	Seeds []uint
	// Settings are given to every peerd, each as KEY=VALUE.
	Settings []string
	// NamePeer gives each peerd the address of one other, as its peers setting.
	NamePeer bool
	Changes  Changes
	// Limit is how long one transfer may take.
	Limit time.Duration

	// Bin is the folder of peerd and peerctl. If it is empty, they are built or
	// found.
	Bin string
	// Keep leaves the hosts' folders and logs in place afterwards.
	Keep bool
	// Command runs [Trial] in a new process.
	Command []string
}

// A spec is one trial, as its process is told it.
type spec struct {
	Case     Case
	Tool     string
	Seed     uint
	Settings []string
	NamePeer bool
	Changes  Changes
	Limit    time.Duration
	Bin, Dir string
}

// Check finds the mistakes that need no look at the machine.
func (s Suite) Check() error {
	for _, name := range s.Tools {
		if !slices.Contains(Tools(), name) {
			return fmt.Errorf("%q is not a tool: choose from %s", name, strings.Join(Tools(), ", "))
		}
	}
	for _, c := range s.Cases {
		if len(s.Tools) > 0 && len(toolsFor(c, s.Tools)) == 0 {
			return fmt.Errorf("only %s and %s run an update; add one of them to --tools", Swapcast, rsyncTool)
		}
	}
	setsPeers := func(setting string) bool { return strings.HasPrefix(setting, peersSetting) }
	if s.NamePeer && slices.ContainsFunc(s.Settings, setsPeers) {
		return errors.New("--name-peer and --set peers both set the peers; leave one out")
	}
	if s.Limit <= 0 {
		return errors.New("--limit must be more than 0")
	}
	return nil
}

// Run runs the trials one after another. Even with an error, the report has the
// rows that were finished.
func (s Suite) Run(ctx context.Context, note func(string)) (r Report, err error) {
	defer func() {
		if err != nil && ctx.Err() != nil {
			err = errors.New("interrupted")
		}
	}()
	r = Report{Seeds: s.Seeds, Settings: s.Settings, NamePeer: s.NamePeer, Changes: s.Changes}
	r.Machine = fmt.Sprintf("%s/%s, %d cores", runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	if err := possible(); err != nil {
		return r, err
	}
	if err := checkContent(s.Cases); err != nil {
		return r, err
	}
	r.Tools, err = installed(s.Tools, s.Usual, note)
	if err != nil {
		return r, err
	}
	root, err := os.MkdirTemp("", "peerlab")
	if err == nil {
		root, err = filepath.Abs(root)
	}
	if err != nil {
		return r, fmt.Errorf("cannot make a temporary folder: %w; set TMPDIR to a folder that you can write to", err)
	}
	if s.Keep {
		note("keeping the hosts' folders and logs in " + root)
	} else {
		defer func() { err = errors.Join(err, os.RemoveAll(root)) }()
	}
	if slices.Contains(r.Tools, Swapcast) {
		s.Bin, err = findSwapcast(ctx, s.Bin, root, note)
		if err != nil {
			return r, err
		}
		if err := s.checkSettings(ctx); err != nil {
			return r, err
		}
	}
	err = s.runAll(ctx, &r, root, note)
	return r, err
}

// checkSettings has peerd judge the settings, without opening a socket.
func (s Suite) checkSettings(ctx context.Context) error {
	flags := daemonFlags(s.Settings, "--check")
	if s.NamePeer {
		// Any address shows whether this peerd has the setting.
		flags = append(flags, "--set", peersSetting+"127.0.0.1")
	}
	out, err := exec.CommandContext(ctx, filepath.Join(s.Bin, "peerd"), flags...).CombinedOutput()
	if err != nil {
		return errors.New(cmp.Or(lastLine(out), err.Error()))
	}
	return nil
}

// daemonFlags keep the machine's own settings file out of the measurement.
func daemonFlags(settings []string, more ...string) []string {
	flags := append([]string{"--config", os.DevNull}, more...)
	for _, setting := range settings {
		flags = append(flags, "--set", setting)
	}
	return flags
}

func (s Suite) runAll(ctx context.Context, r *Report, root string, note func(string)) error {
	n := 0
	total := 0
	for _, c := range s.Cases {
		total += len(toolsFor(c, r.Tools)) * len(s.Seeds)
	}
	if total < len(s.Cases)*len(r.Tools)*len(s.Seeds) {
		note(fmt.Sprintf("only %s and %s run the updates", Swapcast, rsyncTool))
	}
	note(fmt.Sprintf("trials to run: %d, each given up after %v", total, s.Limit))
	for _, c := range s.Cases {
		for _, tool := range toolsFor(c, r.Tools) {
			row := Row{Case: c, Tool: tool}
			for _, seed := range s.Seeds {
				n++
				result, err := s.runOne(ctx, spec{
					Case: c, Tool: tool, Seed: seed,
					Settings: s.Settings, NamePeer: s.NamePeer, Changes: s.Changes, Limit: s.Limit,
					Bin: s.Bin, Dir: filepath.Join(root, fmt.Sprint(n)),
				})
				if err != nil {
					return err
				}
				note(fmt.Sprintf("[%d/%d] %v, %s, seed %d: %v", n, total, c, tool, seed, result))
				row.Trials = append(row.Trials, result)
			}
			row.Median = median(row.Trials)
			if tool == Swapcast && s.Changes.none() {
				row.Target = c.target()
			}
			r.Rows = append(r.Rows, row)
		}
	}
	return nil
}

func (s Suite) runOne(ctx context.Context, trial spec) (Result, error) {
	if err := os.Mkdir(trial.Dir, 0o700); err != nil {
		return Result{}, err
	}
	if !s.Keep {
		defer os.RemoveAll(trial.Dir)
	}
	return isolate(ctx, s.Command, trial)
}
