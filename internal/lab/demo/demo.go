// Package demo has six real daemons trade files over loopback broadcast, in the
// paper's setting: there are three lots, and each pair of daemons wants one lot
// and holds the other two.
package demo

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sync/errgroup"

	"swapcast/internal/api"
)

const (
	lotCount     = 3
	wantersOfLot = 2

	// Loopback has no speed of its own, so the daemons keep to that of a Wi-Fi
	// channel, or go faster if the trade would take longer than tradeTime.
	wifiRate  = 24e6
	tradeTime = 5 * time.Second
	// A trade that needs more than slowAbove has so many bytes that storing them
	// takes a while, and the user is told so.
	slowAbove = 3 * wifiRate
)

// Options say what to trade.
type Options struct {
	// Paths are files and folders. Generated files fill the lots that they leave
	// empty.
	Paths []string
	// Command runs [Daemon] in a new process, with the arguments that are appended.
	Command []string
}

// A Plan is the trade that is about to start.
type Plan struct {
	Lots []Lot
	Port int
	// Rate is the most that the daemons send, in bit/s.
	Rate float64
}

// A Reporter hears how the demo goes.
type Reporter interface {
	// Note tells the user something that is no failure.
	Note(text string)
	// Starting is called before the daemons start.
	Starting(Plan)
	// Trading is called before the daemons wish for their lots.
	Trading(Plan)
	// Progress says how far each daemon has come.
	Progress([]Progress)
}

// Progress is how much of its lot one daemon has.
type Progress struct {
	Daemon string
	Lot    Lot
	Have   int64
}

// A Result is a trade in which every copy matched its original.
type Result struct {
	Took   time.Duration
	Copies int
	// Frames counts those of all the daemons together.
	Frames api.Frames
}

// Run runs the demo, and leaves no process or file behind, even if ctx ends.
func Run(ctx context.Context, opts Options, report Reporter) (_ Result, err error) {
	defer func() {
		if err != nil && ctx.Err() != nil {
			err = errors.New("interrupted; the daemons are stopped and their files removed")
		}
	}()
	dir, err := os.MkdirTemp("", "swapcast")
	if err != nil {
		return Result{}, fmt.Errorf("cannot make a temporary folder: %w; set TMPDIR to a folder that you can write to", err)
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()

	var plan Plan
	plan.Lots, err = deal(ctx, opts.Paths, dir, report.Note)
	if err != nil {
		return Result{}, err
	}
	plan.Port, err = freePort()
	if err != nil {
		return Result{}, err
	}
	plan.Rate = rateFor(plan.Lots)
	report.Starting(plan)
	if plan.Rate > slowAbove {
		report.Note("every daemon stores all of these, so this may take a minute")
	}

	var g group
	defer func() { g.stop() }()
	for _, lot := range plan.Lots {
		for _, name := range lot.Wanters {
			n, err := start(opts.Command, name, filepath.Join(dir, name), plan)
			if err != nil {
				return Result{}, err
			}
			n.wants = lot
			g = append(g, n)
		}
	}
	if err := g.prepare(ctx, plan.Lots); err != nil {
		return Result{}, err
	}
	report.Trading(plan)
	result, err := g.trade(ctx, report)
	if err != nil {
		return Result{}, err
	}
	return result, g.each(ctx, (*node).verify)
}

// rateFor returns the rate in bit/s at which the lots are traded in tradeTime, or
// wifiRate if that is more. A frame serves two lots for as long as two are unfinished.
func rateFor(lots []Lot) float64 {
	var total, largest int64
	for _, lot := range lots {
		total += lot.Size()
		largest = max(largest, lot.Size())
	}
	sent := max(total/2, largest)
	return max(wifiRate, 8*float64(sent)/tradeTime.Seconds())
}

// A group is the daemons of one demo.
type group []*node

// each calls f for all the daemons at once.
func (g group) each(ctx context.Context, f func(*node, context.Context) error) error {
	calls, ctx := errgroup.WithContext(ctx)
	for _, n := range g {
		calls.Go(func() error { return n.explain(f(n, ctx)) })
	}
	return calls.Wait()
}

func (g group) stop() {
	for _, n := range g {
		n.stop()
	}
}
