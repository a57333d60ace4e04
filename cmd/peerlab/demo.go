package main

import (
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"swapcast/internal/lab/demo"
)

const demoDaemonCommand = "demo-daemon"

func (l *lab) demo() *cobra.Command {
	return &cobra.Command{
		Use:   "demo [FILE...]",
		Short: "Watch six real daemons trade files on this machine",
		Long: fmt.Sprintf(`Demo starts six daemons on loopback broadcast, so it needs no root and nothing
leaves this machine. Each holds two of three files and wants the third. Demo
checks every copy, says how many frames XOR coding saved, and cleans up.

Your own files and folders are only read. Up to %d of them, and %d MiB in all,
are dealt into three lots; generated files make up for any that are missing.`, demo.MaxPaths, demo.MaxBytes>>20),
		Example: `  peerlab demo
  peerlab demo talk.mp4 slides.pdf photos/`,
		RunE: func(cmd *cobra.Command, paths []string) error {
			self, err := os.Executable()
			if err != nil {
				return err
			}
			// The demo must clean up even when its output is closed, as by
			// 'peerlab demo | head'.
			signal.Ignore(syscall.SIGPIPE)
			printer := &demoPrinter{out: l.out, console: l.console}
			opts := demo.Options{Paths: paths, Command: []string{self, demoDaemonCommand}}
			result, err := demo.Run(cmd.Context(), opts, printer)
			if err != nil {
				return err
			}
			printer.result(result)
			return nil
		},
	}
}

func demoDaemon() *cobra.Command {
	return &cobra.Command{
		Use:    demoDaemonCommand,
		Hidden: true,
		RunE: func(cmd *cobra.Command, args []string) error {
			// Ctrl-C is for the demo, which then stops its daemons.
			signal.Ignore(os.Interrupt)
			return demo.Daemon(cmd.Context(), args, cmd.InOrStdin())
		},
	}
}
