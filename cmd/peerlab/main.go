// Command peerlab demonstrates, predicts and measures Swapcast on one machine.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"swapcast/internal/cli/command"
	"swapcast/internal/cli/display"
)

func main() {
	command.Main(func(ctx context.Context, args []string) command.Status {
		return run(ctx, args, os.Stdout, os.Stderr)
	})
}

// lab is what the commands have in common.
type lab struct {
	out     io.Writer
	console *display.Console
}

func run(ctx context.Context, args []string, out, errOut io.Writer) command.Status {
	l := &lab{out: out, console: display.NewConsole("peerlab", out, errOut)}
	return command.Execute(ctx, l.root(), args, l.console)
}

func (l *lab) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "peerlab",
		Short: "Demonstrate, predict and measure Swapcast on one machine",
		Args:  unknownCommand,
		// Cobra checks Args only for a command that can run.
		Run: func(*cobra.Command, []string) {},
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
