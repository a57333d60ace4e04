package demo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"swapcast/internal/api"
	"swapcast/internal/tree"
)

const (
	// pollInterval is short, since it adds to the time that the demo reports.
	pollInterval = 50 * time.Millisecond
	// patience is how long the demo waits while nothing at all happens.
	patience = 15 * time.Second
)

var errStalled = errors.New("nothing has happened for " + patience.String())

// await calls step until it is done, or its progress has long stood still.
func await(ctx context.Context, step func() (progress int64, done bool, err error)) error {
	var most int64
	moved := time.Now()
	for time.Since(moved) < patience {
		progress, done, err := step()
		if done || err != nil {
			return err
		}
		if progress > most {
			most = progress
			moved = time.Now()
		}
		select {
		case <-time.After(pollInterval):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return errStalled
}

// prepare shares each lot on its holders, and waits until all have heard of all.
func (g group) prepare(ctx context.Context, lots []Lot) error {
	err := g.each(ctx, func(n *node, ctx context.Context) error {
		if err := n.awaitSocket(ctx); err != nil {
			return err
		}
		for _, lot := range lots {
			if !slices.Contains(lot.Wanters, n.name) {
				if err := n.share(ctx, lot); err != nil {
					return err
				}
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return g.each(ctx, (*node).awaitOffers)
}

func (n *node) share(ctx context.Context, lot Lot) error {
	for _, item := range lot.Items {
		share, err := n.client.Import(ctx, item.Name, item.walk)
		if err != nil {
			return fmt.Errorf("cannot share %s: %w", item.path, err)
		}
		item.shared.Do(func() { item.id = share.ID })
		if item.id != share.ID {
			return fmt.Errorf("%s %w", item.path, tree.ErrChanged)
		}
	}
	return nil
}

func (n *node) awaitOffers(ctx context.Context) error {
	err := await(ctx, func() (int64, bool, error) {
		catalog, err := n.client.Offers(ctx, "")
		unheard := func(item *Item) bool {
			return !slices.ContainsFunc(catalog.Offers, func(o api.Offer) bool { return o.ID == item.id })
		}
		heardAll := !slices.ContainsFunc(n.wants.Items, unheard)
		return int64(len(catalog.Offers)), heardAll, err
	})
	if errors.Is(err, errStalled) {
		return errors.New("the daemons do not hear each other; check that no firewall blocks UDP on loopback")
	}
	return err
}

// trade has every daemon wish for its lot, and watches until all have theirs.
func (g group) trade(ctx context.Context, report Reporter) (r Result, err error) {
	began := time.Now()
	if err := g.each(ctx, (*node).wish); err != nil {
		return r, err
	}
	var reason string
	err = await(ctx, func() (total int64, done bool, err error) {
		r = Result{}
		reason = ""
		done = true
		var all []Progress
		for _, n := range g {
			status, err := n.client.Status(ctx)
			if err != nil {
				return 0, false, n.explain(err)
			}
			p := Progress{Daemon: n.name, Lot: n.wants}
			for _, item := range n.wants.Items {
				share := find(status.Shares, item.id)
				p.Have += share.Have
				done = done && share.Complete
				reason = cmp.Or(reason, share.Reason)
			}
			all = append(all, p)
			total += p.Have
			r.Copies += len(n.wants.Items)
			r.Frames.Data += status.Frames.Data
			r.Frames.Saved += status.Frames.Saved
		}
		report.Progress(all)
		return total, done, nil
	})
	if errors.Is(err, errStalled) && reason != "" {
		err = fmt.Errorf("%w: %s", err, reason)
	}
	r.Took = time.Since(began)
	return r, err
}

func find(shares []api.Share, id api.ID) api.Share {
	if i := slices.IndexFunc(shares, func(s api.Share) bool { return s.ID == id }); i >= 0 {
		return shares[i]
	}
	return api.Share{}
}

func (n *node) wish(ctx context.Context) error {
	var wishes []api.Wish
	for _, item := range n.wants.Items {
		wishes = append(wishes, api.Wish{ID: item.id})
	}
	return n.client.Wish(ctx, wishes...)
}

// verify reads the daemon's copies back, and compares them with the originals.
func (n *node) verify(ctx context.Context) error {
	for _, item := range n.wants.Items {
		copied := newTally(ctx, item.Size)
		if err := n.client.Export(ctx, item.id, copied); err != nil {
			return fmt.Errorf("cannot read the copy of %s at %s: %w", item.Name, n.name, err)
		}
		if copied.digest() != item.digest {
			return fmt.Errorf("the copy at %s differs from %s", n.name, item.path)
		}
	}
	return nil
}
