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
)

// Options say what to trade.
type Options struct {
	Paths []string // files and folders; generated files fill the lots that they leave empty
	// Command runs [Daemon] in a new process, with the arguments that are appended.
	Command []string
}

// A Plan is the trade that is about to start.
type Plan struct {
	Lots []Lot
	Port int
	Rate float64 // bit/s
}

// A Reporter hears how the demo goes.
type Reporter interface {
	Note(text string)
	Starting(Plan) // the daemons
	Trading(Plan)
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
	Frames api.Frames // of all the daemons together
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
	if plan.Lots, err = deal(ctx, opts.Paths, dir, report.Note); err != nil {
		return Result{}, err
	}
	if plan.Port, err = freePort(); err != nil {
		return Result{}, err
	}
	plan.Rate = rateFor(plan.Lots)
	report.Starting(plan)
	if plan.Rate > 3*wifiRate {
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
			n.wants, g = lot, append(g, n)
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

// rateFor expects a frame to serve two lots, for as long as two are unfinished.
func rateFor(lots []Lot) float64 {
	var total, largest int64
	for _, lot := range lots {
		total, largest = total+lot.Size(), max(largest, lot.Size())
	}
	return max(wifiRate, 8*float64(max(total/2, largest))/tradeTime.Seconds())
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
