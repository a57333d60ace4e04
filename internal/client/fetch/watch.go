package fetch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dustin/go-humanize"

	"swapcast/internal/api"
)

const (
	// watchInterval is how often the daemon's status is read, and so how often bars move.
	watchInterval = 250 * time.Millisecond
	// patience is how long nothing may move before the user is told why.
	patience = 4 * time.Second
	// frozenAfter is how long the daemon may take to answer before the user is told.
	frozenAfter = 2 * patience
	// stillAfter is how long a share must not have moved for a report of its end to
	// give a reason. It spans two readings, since one alone shows no change.
	stillAfter = 2 * watchInterval

	noPeers   = "no peer is heard"
	noDaemon  = "peerd is not running"
	searching = "peerd is searching the old files for parts of it"
	noAnswer  = "peerd does not answer; if it stays so, restart it, and this will go on"
	seeDoctor = " ('peerctl doctor' checks the network and this host)"
)

// A watcher asks the daemon how things stand, beside the transfers and never in
// their way, to report progress and to say why there is none.
type watcher struct {
	report Reporter

	mu        sync.Mutex
	following []*progress
	// waiting is true while some share is yet to be announced.
	waiting bool
	// gone is true while the daemon does not answer.
	gone bool
	// aloneSince is when the daemon was first seen to hear no peer. It is zero
	// while it hears one.
	aloneSince time.Time
	whyAlone   string
	// toldAlone is the reason that the user was last given since aloneSince.
	toldAlone string
}

// progress is what the watcher knows of one job. As a writer it counts a
// stream's bytes, of which the daemon keeps no total.
type progress struct {
	name   string
	share  api.Share
	played atomic.Int64
	moved  time.Time
	// told is the reason that the user was last given since the share moved.
	told string
	// reason is the latest one that there was to give, and reasonSince is when it first was.
	reason      string
	reasonSince time.Time
}

// isDue reports whether the user should now be given the reason. One that follows another
// must last as long, or each step of a holder's return would be reported.
func (p *progress) isDue(now time.Time) bool {
	since := p.moved
	if p.told != "" {
		since = p.reasonSince
	}
	return p.reason != "" && p.reason != p.told && now.Sub(since) >= patience
}

func (p *progress) Write(b []byte) (int, error) {
	p.played.Add(int64(len(b)))
	return len(b), nil
}

func newWatcher(report Reporter) *watcher { return &watcher{report: report} }

func (w *watcher) start(ctx context.Context, c *api.Client) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(watchInterval):
			}
			frozen := time.AfterFunc(frozenAfter, func() { w.report.Note(noAnswer) })
			status, err := c.Status(ctx)
			frozen.Stop()
			if err == nil {
				w.update(time.Now(), status)
			} else if errors.Is(err, api.Unavailable) {
				w.daemonGone()
			}
		}
	})
	return func() {
		cancel()
		running.Wait()
	}
}

func (w *watcher) update(now time.Time, status api.Status) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.gone = false
	w.whyAlone = cmp.Or(status.Alone, noPeers)
	switch {
	case len(status.Peers) > 0:
		w.aloneSince = time.Time{}
		w.toldAlone = ""
	case w.aloneSince.IsZero():
		w.aloneSince = now
	case w.waiting && w.toldAlone != w.whyAlone && now.Sub(w.aloneSince) >= patience:
		w.toldAlone = w.whyAlone
		w.report.Note("still waiting: " + w.whyAlone + seeDoctor)
	}
	shares := make(map[api.ID]api.Share, len(status.Shares))
	for _, s := range status.Shares {
		shares[s.ID] = s
	}
	for _, p := range w.following {
		if s, ok := shares[p.share.ID]; ok {
			w.advance(now, p, s)
		}
	}
}

func (w *watcher) advance(now time.Time, p *progress, s api.Share) {
	if s.Kind == api.Stream {
		s.Have = p.played.Load()
	} else {
		w.report.Progress(p.name, s.Have, s.Size)
	}
	if s.Have != p.share.Have {
		p.moved = now
		p.told = ""
	}
	p.share = s
	if reason := w.reason(p); reason != p.reason {
		p.reason = reason
		p.reasonSince = now
	}
	if p.isDue(now) {
		p.told = p.reason
		w.report.Note(fmt.Sprintf("%q is not moving: %s", p.name, withAdvice(p.reason)))
	}
}

// reason says why p would stand still, if anything is amiss. A stream may
// simply have nothing to say.
func (w *watcher) reason(p *progress) string {
	switch {
	case w.gone:
		return noDaemon
	case p.share.Reason != "" || p.share.Complete || p.share.Kind == api.Stream:
		return p.share.Reason
	case !w.aloneSince.IsZero():
		return w.whyAlone
	case p.share.Searching:
		return searching
	}
	return "nothing has arrived lately"
}

// withAdvice adds a pointer to the doctor to a reason, unless nothing is amiss.
func withAdvice(reason string) string {
	if reason == searching {
		return reason
	}
	return reason + seeDoctor
}

func (w *watcher) follow(o api.Offer, name string) *progress {
	w.mu.Lock()
	defer w.mu.Unlock()
	p := &progress{name: name, share: api.Share{ID: o.ID, Kind: o.Kind, Size: o.Size}, moved: time.Now()}
	w.following = append(w.following, p)
	return p
}

// drop stops following p, and says how far it came.
func (w *watcher) drop(p *progress) (state string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.following = slices.DeleteFunc(w.following, func(q *progress) bool { return q == p })
	state = fmt.Sprintf("%s of %s has arrived", humanize.IBytes(uint64(p.share.Have)), humanize.IBytes(uint64(p.share.Size)))
	if p.share.Kind == api.Stream {
		state = "the stream has not ended"
	}
	if reason := w.reason(p); reason != "" && time.Since(p.moved) > stillAfter {
		state += ", and " + withAdvice(reason)
	}
	return state
}

func (w *watcher) setWaiting(waiting bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.waiting = waiting
}

// waitingState says why a share that is yet to be announced has not come.
func (w *watcher) waitingState() string {
	w.mu.Lock()
	defer w.mu.Unlock()
	switch {
	case w.gone:
		return noDaemon
	case !w.aloneSince.IsZero():
		return "nobody has announced it, and " + w.whyAlone + seeDoctor
	}
	return "nobody has announced it ('peerctl ls' lists what is on offer)"
}

// daemonGone tells the user once for each absence.
func (w *watcher) daemonGone() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !w.gone {
		w.gone = true
		w.report.Note("peerd has stopped; waiting for it to come back")
	}
}
