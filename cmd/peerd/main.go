// Command peerd trades files, folders and live streams with the other daemons
// on its network segment. peerctl tells it what to share and what to get.
package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"swapcast/internal/config"
	"swapcast/internal/daemon"
	"swapcast/internal/display"
	"swapcast/internal/logs"
	"swapcast/internal/manual"
	"swapcast/internal/version"
)

// Exit statuses.
const (
	done       = 0
	failed     = 1
	wrongUsage = 2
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
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal stops the daemon cleanly; a second one ends it at once.
	context.AfterFunc(ctx, stop)
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

func run(ctx context.Context, args []string, out, errOut io.Writer) int {
	var flags config.Flags
	var check bool
	status, hint := wrongUsage, "; see 'peerd --help'"
	cmd := &cobra.Command{
		Use:   "peerd",
		Short: "Trade files, folders and live streams with the other daemons on this network",
		Long: `Peerd trades files, folders and live streams with the other daemons on this
network segment, by UDP broadcast. peerctl tells it what to share and what to
get. It runs in the foreground and needs no settings; peerd.toml(5) lists them.`,
		Example: `  peerd                                  # needs no settings
  peerd --set rate=18Mbit --check        # print the settings that would apply`,
		Version:           version.String(),
		Args:              cobra.NoArgs,
		SilenceErrors:     true,
		SilenceUsage:      true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
		RunE: func(*cobra.Command, []string) error {
			hint = ""
			c, err := flags.Load()
			if err != nil {
				return err
			}
			if status = failed; check {
				return printSettings(c, out, errOut)
			}
			journal := os.Getenv("JOURNAL_STREAM") != "" && os.Getenv("NOTIFY_SOCKET") != ""
			return daemon.Run(ctx, c, logs.New(errOut, logs.Options{Level: c.LogLevel, JSON: c.LogFormat == "json", Untimed: journal}))
		},
	}
	flags.Register(cmd.Flags())
	cmd.Flags().BoolVar(&check, "check", false, "print the effective settings as TOML, and exit")
	cmd.AddCommand(manual.Command())
	cmd.SetArgs(args)
	cmd.SetOut(out)
	if err := cmd.Execute(); err != nil {
		fmt.Fprintf(errOut, "peerd: %s%s\n", display.Safe(err.Error()), hint)
		return status
	}
	return done
}

// printSettings also reads the key file, which would stop the daemon if it
// could not.
func printSettings(c config.Config, out, errOut io.Writer) error {
	_, warning, err := config.ReadKey(c.KeyFile)
	if err != nil {
		return err
	}
	if warning != "" {
		fmt.Fprintln(errOut, "peerd:", display.Safe(warning))
	}
	_, err = io.WriteString(out, c.TOML())
	return err
}
