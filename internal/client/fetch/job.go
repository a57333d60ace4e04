package fetch

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/dustin/go-humanize"

	"swapcast/internal/api"
	"swapcast/internal/tree"
)

// A job takes one share from its announcement to its place.
type job struct {
	*getter
	place
	offer    api.Offer
	wish     api.Wish
	progress *progress
	// searches is set if the wish is to wait for a search of what is at the destination.
	searches bool

	// stage is nil if the share goes to Out.
	stage *tree.Stage
	// refused has an error for each entry that the stage left out.
	refused []error
	out     resumable
}

// newJob prepares the destination, so that nothing is wished for that cannot be
// written. It returns nil for a share that already has a job.
func (g *getter) newJob(offer api.Offer, waited bool) (*job, error) {
	j := &job{getter: g, offer: offer, place: place{name: string(offer.Name)}, out: resumable{w: g.Out}}
	j.wish = api.Wish{ID: offer.ID, Name: offer.Name, FromStart: waited}
	if g.Out != nil && offer.Kind == api.Folder {
		return nil, fmt.Errorf("%q is a folder, which cannot go to standard output; use --output DIR", offer.Name)
	}
	if g.Out == nil {
		var first bool
		j.place, first = g.places.claim(offer)
		if !first {
			return nil, nil
		}
		if j.why != "" {
			g.report.Note(fmt.Sprintf("writing %s as %q: %s", offer.ID.Short(), j.name, j.why))
		}
		if err := j.openStage(); err != nil {
			return nil, g.explain(err, j.name, "", "")
		}
		if j.goesInPlace() {
			if err := j.askForPlace(); err != nil {
				j.stage.Close()
				return nil, g.explain(err, j.name, "", "")
			}
		}
		j.searches = j.hasOldContent()
	}
	j.progress = g.watch.follow(offer, j.name)
	return j, nil
}

func (j *job) path() string { return filepath.Join(j.Dir, j.name) }

func (j *job) openStage() (err error) {
	if j.stage != nil {
		j.stage.Close()
	}
	opts := tree.StageOptions{Refused: func(err error) { j.refused = append(j.refused, err) }}
	if j.Force {
		opts.Existing = tree.Overwrite
	}
	j.refused = nil
	j.stage, err = tree.NewStage(j.Dir, j.name, opts)
	return err
}

// hasOldContent reports whether the destination has something that may spare
// the network some of the share.
func (j *job) hasOldContent() bool {
	info, err := os.Stat(j.path())
	return err == nil && (info.IsDir() || info.Mode().IsRegular()) && !j.offer.Complete && j.offer.Kind != api.Stream
}

func (j *job) run(ctx context.Context) error {
	err := j.retry(ctx, func(again bool) error {
		if again {
			if err := j.restart(ctx); err != nil {
				return err
			}
		}
		if j.searches {
			if err := j.search(ctx); err != nil {
				return err
			}
		}
		return j.transfer(ctx)
	})
	if err == nil && j.stage != nil {
		err = j.variants.commit(j.stage, j.path())
	}
	if err == nil {
		j.settle(ctx)
	} else {
		j.noteLeftovers(ctx)
	}
	return err
}

// restart resumes with a daemon that may have forgotten the wish. What it has
// verified is in its store, so exporting afresh costs the network nothing.
func (j *job) restart(ctx context.Context) error {
	if err := j.makeWish(ctx); err != nil {
		return err
	}
	if j.stage == nil {
		return nil
	}
	return j.openStage()
}

// makeWish wishes for the share, unless a search is going to.
func (j *job) makeWish(ctx context.Context) error {
	if j.searches {
		return nil
	}
	return j.client.Wish(ctx, j.wish)
}

// search wishes for the share, and has the daemon look for its parts at the destination first.
func (j *job) search(ctx context.Context) error {
	found, err := j.client.Search(ctx, j.wish, func(dst tree.Sink) error {
		return tree.Walk(j.path(), dst, tree.WalkOptions{SkipUnreadable: true})
	})
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case errors.Is(err, api.Unavailable):
		return err
	case err != nil:
		// A search is only a short cut, so the job goes on without it.
		j.report.Note(fmt.Sprintf("fetching all that is left of %q: %v", j.name, err))
		j.searches = false
		return j.makeWish(ctx)
	case found > 0:
		j.report.Note(fmt.Sprintf("took in %s from %q, which need not be fetched", humanize.IBytes(uint64(found)), j.path()))
	}
	return nil
}

// advice says what the user can do after giving up on the job.
func (j *job) advice() string {
	if j.offer.Kind == api.Stream {
		return "run the command again to rejoin it"
	}
	return fmt.Sprintf("run the command again to go on, or 'peerctl rm %s' to stop peerd fetching it", j.offer.ID.Short())
}

// salvage keeps a recording that has failed, since nothing can fetch it again.
func (j *job) salvage() {
	if path, err := j.stage.Salvage(); err != nil {
		j.fail(fmt.Errorf("the recording of %q is lost: %w", j.name, err))
	} else if path != "" {
		j.report.Note(fmt.Sprintf("what was recorded of %q is kept as %q", j.name, path))
	}
}

// finish cleans up, and reports how the job ended.
func (j *job) finish(err error) {
	if j.stage != nil {
		if err != nil && j.offer.Kind == api.Stream {
			j.salvage()
		}
		j.stage.Close()
	}
	state := j.watch.drop(j.progress)
	switch {
	case err != nil:
		j.fail(j.explain(err, j.name, state, j.advice()))
	case len(j.refused) > 0:
		for _, err := range j.refused {
			j.fail(err)
		}
		j.fail(fmt.Errorf("%q lacks the entries above; have them renamed or removed, or use --output on another disk", j.path()))
	case j.stage != nil:
		j.report.Written(j.name, j.path())
	}
}
