package fetch

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/dustin/go-humanize"

	"swapcast/internal/api"
	"swapcast/internal/tree"
)

// cleanupTimeout bounds a request that is made after the user has given up.
const cleanupTimeout = time.Second

// A job takes one share from its announcement to its place.
type job struct {
	*getter
	place
	offer    api.Offer
	wish     api.Wish
	progress *progress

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
		j.wish.ManifestOnly = j.canAbsorb()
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

// canAbsorb reports whether the destination has something that may spare the
// network some of the share.
func (j *job) canAbsorb() bool {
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
		if j.wish.ManifestOnly {
			if err := j.absorb(ctx); err != nil {
				return err
			}
		}
		return j.transfer(ctx)
	})
	if j.wish.ManifestOnly && ctx.Err() != nil {
		// A wish outlives its get, and must not stay held back when that has gone.
		cleanup, cancel := context.WithTimeout(context.WithoutCancel(ctx), cleanupTimeout)
		defer cancel()
		_ = j.wishForAll(cleanup)
	}
	if err != nil || j.stage == nil {
		return err
	}
	return j.variants.commit(j.stage, j.path())
}

// restart resumes with a daemon that may have forgotten the wish. What it has
// verified is in its store, so exporting afresh costs the network nothing.
func (j *job) restart(ctx context.Context) error {
	if err := j.client.Wish(ctx, j.wish); err != nil {
		return err
	}
	if j.stage == nil {
		return nil
	}
	return j.openStage()
}

// absorb hands the daemon what is at the destination, then wishes for the rest.
func (j *job) absorb(ctx context.Context) error {
	n, err := j.client.Absorb(ctx, j.offer.ID, func(dst tree.Sink) error {
		return tree.Walk(j.path(), dst, tree.WalkOptions{SkipUnreadable: true})
	})
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case errors.Is(err, api.Unavailable), errors.Is(err, api.NotFound):
		return err
	case err != nil:
		// Absorbing is only a short cut, so the job goes on without it.
		j.report.Note(fmt.Sprintf("fetching all that is left of %q: %v", j.name, err))
	case n > 0:
		j.report.Note(fmt.Sprintf("took in %s from %q, which need not be fetched", humanize.IBytes(uint64(n)), j.path()))
	}
	return j.wishForAll(ctx)
}

func (j *job) wishForAll(ctx context.Context) error {
	all := j.wish
	all.ManifestOnly = false
	err := j.client.Wish(ctx, all)
	if err == nil {
		j.wish = all
	}
	return err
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
	case errors.Is(err, tree.ErrConflict):
		j.fail(fmt.Errorf("%w; use --force to replace it, or another --output", err))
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
