// Command peerlab demonstrates, predicts and measures Swapcast on one machine.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"swapcast/internal/display"
	"swapcast/internal/scenario"
)

// Exit statuses.
const (
	done       = 0
	failed     = 1
	wrongUsage = 2
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	// The first signal lets a command clean up; a second one ends it at once.
	context.AfterFunc(ctx, stop)
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// lab is what the commands have in common.
type lab struct {
	out     io.Writer
	console *display.Console

	// An error before a command starts, from its flags or its Args, is one of usage.
	started bool
}

func run(ctx context.Context, args []string, out, errOut io.Writer) int {
	l := &lab{out: out, console: display.NewConsole("peerlab", out, errOut)}
	root := l.root()
	root.SetArgs(append([]string{}, args...)) // cobra takes nil to mean os.Args
	root.SetOut(out)
	root.SetErr(errOut)
	cmd, err := root.ExecuteContextC(ctx)
	l.console.ClearBars()
	if err == nil {
		return done
	}
	if !l.started {
		l.console.Failed(fmt.Errorf("%w; see '%s --help'", err, cmd.CommandPath()))
		return wrongUsage
	}
	l.console.Failed(err)
	return failed
}

func (l *lab) root() *cobra.Command {
	root := &cobra.Command{
		Use:              "peerlab",
		Short:            "Demonstrate, predict and measure Swapcast on one machine",
		Args:             unknownCommand,
		Run:              func(*cobra.Command, []string) {}, // or cobra would not check Args
		PersistentPreRun: func(*cobra.Command, []string) { l.started = true },
		SilenceErrors:    true,
		SilenceUsage:     true,
	}
	root.AddCommand(
		l.bench(), benchTrial(),
		l.demo(), demoDaemon(),
		l.plan(),
		l.sim(),
		l.figure(),
	)
	return root
}

func unknownCommand(root *cobra.Command, args []string) error {
	var names []string
	for _, cmd := range root.Commands() {
		if cmd.IsAvailableCommand() && cmd.Name() != "completion" {
			names = append(names, cmd.Name())
		}
	}
	if len(args) > 0 {
		return fmt.Errorf("unknown command %q; the commands are %s", args[0], strings.Join(names, ", "))
	}
	return fmt.Errorf("name a command: %s", strings.Join(names, ", "))
}

// oneScenario checks the arguments of a command that takes a scenario.
func oneScenario(_ *cobra.Command, args []string) error {
	if len(args) != 1 {
		return errors.New("name one scenario file, such as examples/two-files.toml")
	}
	return nil
}

// load reads a scenario and passes its warnings on.
func (l *lab) load(path string) (*scenario.Scenario, error) {
	s, err := scenario.Load(path)
	if err != nil {
		return nil, err
	}
	for _, warning := range s.Warnings {
		l.console.Note(path + ": " + warning)
	}
	return s, nil
}
