// Command peerd trades files, folders and live streams with the other daemons
// on its network segment. peerctl tells it what to share and what to get.
package main

import (
	"context"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"swapcast/internal/cli/command"
	"swapcast/internal/cli/display"
	"swapcast/internal/cli/manual"
	"swapcast/internal/cli/version"
	"swapcast/internal/config"
	"swapcast/internal/daemon"
	"swapcast/internal/daemon/logs"
)

// memoryLimit makes the collector work harder before the process, with its
// code, reaches 64 MiB. GOMEMLIMIT overrides it.
const memoryLimit = 44 << 20

func main() {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(memoryLimit)
	}
	// A log that nobody reads any more is no reason to stop trading.
	signal.Ignore(syscall.SIGPIPE)
	command.Main(func(ctx context.Context, args []string) command.Status {
		return run(ctx, args, os.Stdout, os.Stderr)
	})
}

func run(ctx context.Context, args []string, out, errOut io.Writer) command.Status {
	var flags config.Flags
	var check bool
	console := display.NewConsole("peerd", out, errOut)
	cmd := &cobra.Command{
		Use:   "peerd",
		Short: "Trade files, folders and live streams with the other daemons on this network",
		Long: `Peerd trades files, folders and live streams with the other daemons on this
network, by UDP broadcast, multicast or unicast, whichever delivers best.
peerctl tells it what to share and what to get. It runs in the foreground and
needs no settings; peerd.toml(5) lists them.`,
		Example: `  peerd                                  # needs no settings
  peerd --set rate=18Mbit --check        # print the settings that would apply`,
		Version:           version.String(),
		Args:              cobra.NoArgs,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
		RunE: func(*cobra.Command, []string) error {
			c, err := flags.Load()
			if err != nil {
				// The error names the setting, which says more than --help would.
				console.Failed(err)
				return command.WrongUsage
			}
			if check {
				return printSettings(c, out, console)
			}
			log := logs.New(errOut, logs.Options{Level: c.LogLevel, JSON: c.LogFormat == "json", Untimed: logsToJournal()})
			return daemon.Run(ctx, c, log)
		},
	}
	flags.Register(cmd.Flags())
	cmd.Flags().BoolVar(&check, "check", false, "print the effective settings as TOML, and exit")
	cmd.AddCommand(manual.Command())
	return command.Execute(ctx, cmd, args, console)
}

// logsToJournal reports whether peerd is a systemd service whose output goes to
// the journal, which adds the time to each line itself.
func logsToJournal() bool {
	return os.Getenv("JOURNAL_STREAM") != "" && os.Getenv("NOTIFY_SOCKET") != ""
}

// printSettings prints the settings as TOML. It reads the key file first, so
// that --check fails wherever an unreadable key would stop the daemon.
func printSettings(c config.Config, out io.Writer, console *display.Console) error {
	_, warning, err := config.ReadKey(c.KeyFile)
	if err != nil {
		return err
	}
	if warning != "" {
		console.Note(warning)
	}
	_, err = io.WriteString(out, c.TOML())
	return err
}
