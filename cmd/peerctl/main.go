// Command peerctl shares and gets files, folders and live streams through a
// running peerd.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"swapcast/internal/api"
	"swapcast/internal/cli/command"
	"swapcast/internal/cli/display"
	"swapcast/internal/cli/manual"
	"swapcast/internal/cli/version"
	"swapcast/internal/config"
)

// startingTime is how long a daemon is waited for, so that "peerd & peerctl ls" works.
const startingTime = time.Second

func main() {
	command.Main(func(ctx context.Context, args []string) command.Status {
		return run(ctx, args, os.Stdin, os.Stdout, os.Stderr)
	})
}

// app is what the commands have in common.
type app struct {
	socket  string
	json    bool
	in      io.Reader
	out     io.Writer
	console *display.Console
	// client is nil until the command line is known to be right.
	client *api.Client
}

func run(ctx context.Context, args []string, in io.Reader, out, errOut io.Writer) command.Status {
	a := &app{in: in, out: out, console: display.NewConsole("peerctl", out, errOut)}
	status := command.Execute(ctx, a.root(), args, a.console)
	if a.client != nil {
		a.client.Close()
	}
	return status
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "peerctl",
		Short: "Share and get files, folders and live streams through a running peerd",
		Example: `  peerctl share holiday/        # on one machine
  peerctl get holiday           # on any number of others`,
		Version: version.String(),
		Args:    needCommand,
		// Cobra checks Args only for a command that can run.
		Run:                        func(*cobra.Command, []string) {},
		SuggestionsMinimumDistance: 2,
	}
	root.PersistentFlags().StringVar(&a.socket, "socket", "",
		"the daemon's control socket, a `PATH` (default: your own daemon's, else the system's)")
	for _, cmd := range []*cobra.Command{a.share(), a.get(), a.ls(), a.peers(), a.status(), a.doctor(), a.rm(), a.verify()} {
		cmd.PreRun = func(cmd *cobra.Command, _ []string) { a.connect(cmd.Context(), startingTime) }
		root.AddCommand(cmd)
	}
	root.AddCommand(a.keygen(), manual.Command())
	return root
}

func needCommand(root *cobra.Command, args []string) error {
	if len(args) == 0 {
		return errors.New("name a command, such as share, get or ls")
	}
	if near := root.SuggestionsFor(args[0]); len(near) > 0 {
		return fmt.Errorf("unknown command %q (did you mean %s?)", args[0], near[0])
	}
	return fmt.Errorf("unknown command %q", args[0])
}

func (a *app) connect(ctx context.Context, patience time.Duration) {
	sockets := []string{a.socket}
	if a.socket == "" {
		sockets = config.Sockets()
	}
	a.client = api.NewClient(api.Find(ctx, sockets, patience))
}

// each does something for every argument, going on after a failure unless all
// the rest would fail in the same way.
func (a *app) each(ctx context.Context, args []string, do func(string) error) (result error) {
	for _, arg := range args {
		err := do(arg)
		if err == nil {
			continue
		}
		if errors.Is(err, api.Unavailable) || ctx.Err() != nil {
			return err
		}
		a.console.Failed(err)
		result = command.Failed
	}
	return result
}
