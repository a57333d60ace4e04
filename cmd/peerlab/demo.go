package main

import (
	"fmt"
	"math"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"swapcast/internal/cli/display"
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
			signal.Ignore(syscall.SIGPIPE) // 'peerlab demo | head' must clean up too
			show := &demoShow{lab: l}
			result, err := demo.Run(cmd.Context(), demo.Options{Paths: paths, Command: []string{self, demoDaemonCommand}}, show)
			if err != nil {
				return err
			}
			show.result(result)
			return nil
		},
	}
}

func demoDaemon() *cobra.Command {
	return &cobra.Command{
		Use:    demoDaemonCommand,
		Hidden: true,
		RunE: func(cmd *cobra.Command, args []string) error {
			signal.Ignore(os.Interrupt) // Ctrl-C is for the demo, which then stops its daemons
			return demo.Daemon(cmd.Context(), args, cmd.InOrStdin())
		},
	}
}

// A demoShow tells the demo's story. It implements [demo.Reporter].
type demoShow struct {
	*lab
	lastLine time.Time
}

func (s *demoShow) Note(text string) { s.console.Note(text) }

func (s *demoShow) Starting(plan demo.Plan) {
	fmt.Fprintf(s.out, "Starting six daemons on loopback, port %d. Nothing leaves this machine.\n", plan.Port)
	fmt.Fprint(s.out, "Each pair holds what the other two pairs want.\n\n")
	for _, lot := range plan.Lots {
		origin := ""
		if len(lot.Items) == 1 && lot.Items[0].Generated {
			origin = ", generated"
		}
		fmt.Fprintf(s.out, "  %s want %s (%s%s)\n",
			strings.Join(lot.Wanters, " and "), display.Safe(lotName(lot)), humanize.IBytes(uint64(lot.Size())), origin)
	}
}

func (s *demoShow) Trading(plan demo.Plan) {
	fmt.Fprintf(s.out, "\nThey trade by UDP broadcast, at up to %.0f Mbit/s.\n\n", plan.Rate/1e6)
	s.lastLine = time.Now()
}

func lotName(lot demo.Lot) string {
	switch first := lot.Items[0].Name; len(lot.Items) {
	case 1:
		return first
	case 2:
		return first + " and " + lot.Items[1].Name
	default:
		return fmt.Sprintf("%s and %d more", first, len(lot.Items)-1)
	}
}

// Progress moves a bar for each daemon, or else prints a line each second.
func (s *demoShow) Progress(all []demo.Progress) {
	var line []string
	for _, p := range all {
		s.console.Progress("  "+p.Daemon+" gets "+lotName(p.Lot), p.Have, p.Lot.Size())
		line = append(line, fmt.Sprintf("%s %3d%%", p.Daemon, 100*p.Have/p.Lot.Size()))
	}
	if !s.console.HasBars() && time.Since(s.lastLine) >= time.Second {
		s.console.Note(strings.Join(line, "  "))
		s.lastLine = time.Now()
	}
}

func (s *demoShow) result(r demo.Result) {
	s.console.ClearBars()
	fmt.Fprintf(s.out, "Done in %.1f s. All %d copies match their originals (SHA-256).\n\n", r.Took.Seconds(), r.Copies)
	sent, saved := int64(r.Frames.Data), int64(r.Frames.Saved)
	if saved == 0 {
		fmt.Fprintf(s.out, "Coding saved none of the %s frames: it needs two files under way at once.\n", humanize.Comma(sent))
		fmt.Fprintln(s.out, "Try larger files, or 'peerlab demo' alone.")
	} else {
		const width = 40
		share := float64(sent) / float64(sent+saved)
		fmt.Fprintf(s.out, "  without coding  %-*s %7s frames\n", width, strings.Repeat("█", width), humanize.Comma(sent+saved))
		fmt.Fprintf(s.out, "  sent            %-*s %7s frames\n\n", width, strings.Repeat("█", int(math.Round(width*share))), humanize.Comma(sent))
		fmt.Fprintf(s.out, "Coding saved %s frames (%.0f%%). A daemon sends the XOR of two files, and each\n", humanize.Comma(saved), 100*(1-share))
		fmt.Fprintln(s.out, "listener cancels the one that it holds, so one frame serves two pairs.")
		if share > 0.75 {
			fmt.Fprintln(s.out, "Three files of one size, a few MiB each, save close to 50%.")
		}
	}
	fmt.Fprintln(s.out, "\nThe daemons are stopped and their files removed. On real machines, run 'peerd'")
	fmt.Fprintln(s.out, "on each, then 'peerctl share FILE' on one and 'peerctl get NAME' on the others.")
}
