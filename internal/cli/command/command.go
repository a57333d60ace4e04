// Package command gives peerd, peerctl and peerlab the same manners: how they
// take signals, report errors and exit.
package command

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"swapcast/internal/cli/display"
)

// A Status is a program's exit status. A command that has said all there is to
// say returns one as its error.
type Status int

// Scripts depend on these exit statuses.
const (
	Done Status = iota
	Failed
	WrongUsage
	Warned
)

func (s Status) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// Main calls run and exits with its status. A first signal ends run's context,
// which lets it clean up; a second one ends the program at once.
func Main(run func(ctx context.Context, args []string) Status) {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	// Under nohup, SIGHUP is ignored and must stay so.
	if !signal.Ignored(syscall.SIGHUP) {
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	context.AfterFunc(ctx, stop)
	os.Exit(int(run(ctx, os.Args[1:])))
}

// Execute runs the command that args name, and reports its error in one line.
// An error from before the command starts, in its flags or its Args, is one of usage.
func Execute(ctx context.Context, root *cobra.Command, args []string, console *display.Console) Status {
	var started bool
	noteStart(root, &started)
	root.SilenceErrors = true
	root.SilenceUsage = true
	// Cobra takes nil to mean os.Args, so the slice must not be nil.
	root.SetArgs(append([]string{}, args...))
	out, errOut := console.Outputs()
	root.SetOut(out)
	root.SetErr(errOut)

	cmd, err := root.ExecuteContextC(ctx)
	console.ClearBars()
	status, reported := errors.AsType[Status](err)
	switch {
	case err == nil || reported:
		return status
	case !started:
		console.Failed(fmt.Errorf("%w; see '%s --help'", err, cmd.CommandPath()))
		return WrongUsage
	}
	console.Failed(err)
	return Failed
}

// noteStart makes cmd and all its subcommands set started when they begin to
// run.
func noteStart(cmd *cobra.Command, started *bool) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*started = true
			return run(cmd, args)
		}
	}
	for _, sub := range cmd.Commands() {
		noteStart(sub, started)
	}
}
