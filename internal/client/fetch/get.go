// Package fetch is the client's side of getting shares: it works out what the
// user's words mean, wishes for it, and writes it out while it arrives.
//
// Nothing on the way from the request to the last byte polls. Announcements come
// from a request that waits for a change, and content from one that waits for
// each piece.
package fetch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"swapcast/internal/api"
	"swapcast/internal/client/copies"
	"swapcast/internal/tree"
)

// A Request says what to get and where to put it.
type Request struct {
	// Refs name the shares, each by its ID, a unique prefix of its ID, or its name.
	Refs []string
	// Dir is the folder into which each share is written, as Dir/NAME.
	Dir string
	// Out, if set, takes one file or stream in place of Dir.
	Out io.Writer
	// Force replaces files that differ.
	Force bool
	// InPlace has the daemon serve from what is written, as its setting in_place does.
	InPlace bool
	// Timeout limits the whole request, unless it is 0.
	Timeout time.Duration
}

// A Reporter hears how a request goes, from several goroutines at once. All the
// text may contain a peer's.
type Reporter interface {
	// Note tells the user something that is no failure.
	Note(text string)
	// Progress says how much of a share has arrived.
	Progress(name string, have, size int64)
	// Written says that a share is whole under its final path.
	Written(name, path string)
	// Failed says why a share, or some entry of it, is not written.
	Failed(err error)
}

// ErrReported is what Get returns when the Reporter has heard of a failure.
var ErrReported = errors.New("not everything was done")

var errTimeout = errors.New("timed out")

// retryInterval is how often a daemon that has gone away is looked for.
const retryInterval = 50 * time.Millisecond

// getter is one call of Get.
type getter struct {
	Request
	client *api.Client
	// daemon is how the daemon stood at the start.
	daemon api.Status
	report Reporter
	copies copies.Notice
	watch  *watcher
	places *places
	missed missed
	jobs   sync.WaitGroup
	failed atomic.Bool
}

// Get fetches all the shares at once, and returns when each is written or has
// failed. A daemon must run at the start; after that it may come and go.
func Get(ctx context.Context, c *api.Client, req Request, report Reporter) error {
	if req.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, req.Timeout, errTimeout)
		defer cancel()
	}
	g := &getter{Request: req, client: c, report: report, watch: newWatcher(report), places: newPlaces()}
	stopWatching := g.watch.start(ctx, c)
	defer stopWatching()
	catalog, err := c.Offers(ctx, "")
	if err == nil {
		g.daemon, err = c.Status(ctx)
	}
	if errors.Is(err, errTimeout) {
		return fmt.Errorf("timed out after %v: peerd does not answer; allow more with --timeout, or restart it", req.Timeout)
	}
	if err != nil {
		return err
	}

	g.InPlace = (g.InPlace || g.daemon.InPlace) && g.Out == nil
	g.missed = missedAmong(catalog.Offers)
	waiting, err := g.admit(ctx, req.Refs, catalog.Offers, false)
	for len(waiting) > 0 && err == nil {
		after := catalog.Revision
		err = g.retry(ctx, func(bool) (err error) {
			catalog, err = c.Offers(ctx, after)
			return err
		})
		if err == nil {
			waiting, err = g.admit(ctx, waiting, catalog.Offers, true)
		}
	}
	for _, ref := range waiting {
		g.fail(g.explain(err, ref, g.watch.waitingState(), "run the command again to go on"))
	}
	g.jobs.Wait()
	if g.failed.Load() {
		return ErrReported
	}
	return nil
}

// admit starts a job for each ref that is on offer, with one request for the
// wishes of all that are sure of room, and returns the refs that must wait.
func (g *getter) admit(ctx context.Context, refs []string, offers []api.Offer, waited bool) (waiting []string, err error) {
	var wishes []api.Wish
	var jobs []*job
	for _, ref := range refs {
		offer, err := resolve(ref, g.missed.current(ref, offers))
		if err == nil && offer == nil {
			waiting = append(waiting, ref)
			if !waited {
				g.report.Note(waitingFor(ref, offers))
				if id, err := api.ParseID(ref); err == nil {
					// Content that is to be received in place waits until its name is known.
					wishes = append(wishes, api.Wish{ID: id, FromStart: true, ManifestOnly: g.InPlace})
				}
			}
			continue
		}
		var j *job
		if err == nil {
			j, err = g.newJob(*offer, waited)
		}
		if err != nil {
			g.fail(err)
		} else if j != nil {
			jobs = append(jobs, j)
		}
	}
	roomy, tight := g.sortByRoom(jobs)
	for _, j := range roomy {
		if !j.searches {
			wishes = append(wishes, j.wish)
		}
	}
	g.watch.setWaiting(len(waiting) > 0)
	if len(wishes) > 0 {
		err = g.retry(ctx, func(bool) error { return g.client.Wish(ctx, wishes...) })
	}
	if err != nil {
		for _, j := range jobs {
			j.finish(err)
		}
		return waiting, err
	}
	g.jobs.Go(func() { runAll(ctx, roomy, tight) })
	return waiting, nil
}

// retry repeats an attempt for as long as the daemon's absence makes it fail.
func (g *getter) retry(ctx context.Context, attempt func(again bool) error) error {
	for again := false; ; again = true {
		err := attempt(again)
		if !errors.Is(err, api.Unavailable) {
			return err
		}
		g.watch.daemonGone()
		select {
		case <-time.After(retryInterval):
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

func (g *getter) fail(err error) {
	g.failed.Store(true)
	g.report.Failed(err)
}

// explain turns the end of the wait for a share into a line for the user. The
// state and the advice are for a wait that the user ended or limited.
func (g *getter) explain(err error, name, state, advice string) error {
	switch {
	case errors.Is(err, tree.ErrConflict):
		return fmt.Errorf("%w; use --force to replace it, or another --output", err)
	case errors.Is(err, errTimeout):
		return fmt.Errorf("timed out after %v on %q: %s; %s", g.Timeout, name, state, advice)
	case errors.Is(err, context.Canceled):
		return fmt.Errorf("interrupted on %q: %s; %s", name, state, advice)
	}
	return fmt.Errorf("cannot get %q: %w", name, err)
}
