package fetch

import (
	"context"
	"errors"
	"slices"
	"sync"

	"swapcast/internal/api"
	"swapcast/internal/tree"
)

// sortByRoom divides jobs that start together. The roomy ones fit the disk side by
// side at their full size. A tight one fits only if enough of it is holes or is
// there already, which shows when it is written.
func (g *getter) sortByRoom(jobs []*job) (roomy, tight []*job) {
	free, known := tree.FreeSpace(g.Dir)
	if !known || g.Out != nil {
		return jobs, nil
	}
	for _, j := range jobs {
		size := uint64(j.offer.Size)
		if size > free {
			tight = append(tight, j)
			continue
		}
		roomy = append(roomy, j)
		free -= size
	}
	return roomy, tight
}

// runAll runs the roomy jobs at once, and then the tight ones in turn, so that none
// takes the room that another counts on. The roomy ones have been wished for, or will search.
func runAll(ctx context.Context, roomy, tight []*job) {
	var files, streams sync.WaitGroup
	defer streams.Wait()
	for _, j := range roomy {
		group := &files
		if j.offer.Kind == api.Stream {
			group = &streams // A stream may never end, so nothing waits for one.
		}
		group.Go(func() { j.finish(j.run(ctx)) })
	}
	files.Wait()
	for _, j := range tight {
		j.finish(j.runTight(ctx))
	}
}

// runTight wishes for a share and runs its job. If the share is refused as too
// large, a wish that the daemon did not have before is taken back.
func (j *job) runTight(ctx context.Context) error {
	var before api.Status
	err := j.retry(ctx, func(bool) (err error) {
		before, err = j.client.Status(ctx)
		return err
	})
	if err != nil {
		return err
	}
	err = j.retry(ctx, func(bool) error { return j.makeWish(ctx) })
	if err != nil {
		return err
	}
	err = j.run(ctx)
	hadWish := slices.ContainsFunc(before.Shares, func(s api.Share) bool { return s.ID == j.offer.ID })
	if errors.Is(err, tree.ErrTooLarge) && !hadWish {
		_ = j.client.Remove(ctx, j.offer.ID) // The refusal is what the user needs to hear.
	}
	return err
}
