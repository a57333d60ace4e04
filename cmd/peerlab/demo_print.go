package main

import (
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"swapcast/internal/cli/display"
	"swapcast/internal/lab/demo"
)

const (
	// demoBarWidth leaves room for a bar's caption and figure in 80 columns.
	demoBarWidth = 40
	// If more than this share of the frames was sent, the demo says how to save
	// more. It lies halfway between the best, one half, and no saving at all.
	poorlyCoded = 0.75
)

// A demoPrinter prints how the demo goes. It implements [demo.Reporter].
type demoPrinter struct {
	out     io.Writer
	console *display.Console
	// lastLine is when a line of progress was last printed, or the trade began.
	lastLine time.Time
}

func (d *demoPrinter) Note(text string) { d.console.Note(text) }

func (d *demoPrinter) Starting(plan demo.Plan) {
	fmt.Fprintf(d.out, "Starting six daemons on loopback, port %d. Nothing leaves this machine.\n", plan.Port)
	fmt.Fprint(d.out, "Each pair holds what the other two pairs want.\n\n")
	for _, lot := range plan.Lots {
		origin := ""
		if len(lot.Items) == 1 && lot.Items[0].Generated {
			origin = ", generated"
		}
		fmt.Fprintf(d.out, "  %s want %s (%s%s)\n",
			strings.Join(lot.Wanters, " and "), display.Safe(lotName(lot)), display.Size(lot.Size()), origin)
	}
}

func (d *demoPrinter) Trading(plan demo.Plan) {
	fmt.Fprintf(d.out, "\nThey trade by UDP broadcast, at up to %.0f Mbit/s.\n\n", plan.Rate/1e6)
	d.lastLine = time.Now()
}

func lotName(lot demo.Lot) string {
	first := lot.Items[0].Name
	switch len(lot.Items) {
	case 1:
		return first
	case 2:
		return first + " and " + lot.Items[1].Name
	default:
		return fmt.Sprintf("%s and %d more", first, len(lot.Items)-1)
	}
}

// Progress moves a bar for each daemon, or else prints a line each second.
func (d *demoPrinter) Progress(all []demo.Progress) {
	var line []string
	for _, p := range all {
		d.console.Progress("  "+p.Daemon+" gets "+lotName(p.Lot), p.Have, p.Lot.Size())
		line = append(line, fmt.Sprintf("%s %3d%%", p.Daemon, 100*p.Have/p.Lot.Size()))
	}
	if !d.console.HasBars() && time.Since(d.lastLine) >= time.Second {
		d.console.Note(strings.Join(line, "  "))
		d.lastLine = time.Now()
	}
}

func (d *demoPrinter) result(r demo.Result) {
	d.console.ClearBars()
	fmt.Fprintf(d.out, "Done in %.1f s. All %d copies match their originals (SHA-256).\n\n", r.Took.Seconds(), r.Copies)
	d.savings(int64(r.Frames.Data), int64(r.Frames.Saved))
	fmt.Fprintln(d.out, "\nThe daemons are stopped and their files removed. On real machines, run 'peerd'")
	fmt.Fprintln(d.out, "on each, then 'peerctl share FILE' on one and 'peerctl get NAME' on the others.")
}

// savings compares the frames that were sent with those that coding saved.
func (d *demoPrinter) savings(sent, saved int64) {
	if saved == 0 {
		fmt.Fprintf(d.out, "Coding saved none of the %s frames: it needs two files under way at once.\n", humanize.Comma(sent))
		fmt.Fprintln(d.out, "Try larger files, or 'peerlab demo' alone.")
		return
	}
	sentShare := float64(sent) / float64(sent+saved)
	d.bar("without coding", 1, sent+saved)
	d.bar("sent", sentShare, sent)
	fmt.Fprintf(d.out, "\nCoding saved %s frames (%.0f%%). A daemon sends the XOR of two files, and each\n",
		humanize.Comma(saved), 100*(1-sentShare))
	fmt.Fprintln(d.out, "listener cancels the one that it holds, so one frame serves two pairs.")
	if sentShare > poorlyCoded {
		fmt.Fprintln(d.out, "Three files of one size, a few MiB each, save close to 50%.")
	}
}

// bar draws a count of frames as a bar that fills a share of the full width.
func (d *demoPrinter) bar(caption string, filled float64, frames int64) {
	bar := strings.Repeat("█", int(math.Round(demoBarWidth*filled)))
	fmt.Fprintf(d.out, "  %-14s  %-*s %7s frames\n", caption, demoBarWidth, bar, humanize.Comma(frames))
}
