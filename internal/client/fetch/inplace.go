package fetch

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"swapcast/internal/api"
	"swapcast/internal/tree"
	"swapcast/store"
)

// goesInPlace reports whether the daemon is to serve from what the job writes. So it is if an
// earlier get has begun to receive the share in place, or that hidden folder would stay.
func (j *job) goesInPlace() bool {
	if j.InPlace {
		return j.offer.Kind != api.Stream
	}
	begun := j.isUnsettled(j.daemon)
	if begun {
		j.report.Note(fmt.Sprintf("getting %q in place, as an earlier get has begun to", j.name))
	}
	return begun
}

func (j *job) isUnsettled(daemon api.Status) bool {
	return slices.ContainsFunc(daemon.Shares, func(s api.Share) bool { return s.ID == j.offer.ID && s.Unsettled })
}

// noteLeftovers tells the user of the hidden folder that a failed job leaves.
func (j *job) noteLeftovers(ctx context.Context) {
	if j.wish.Place == "" {
		return
	}
	if daemon, err := j.client.Status(ctx); err == nil && j.isUnsettled(daemon) {
		j.report.Note(fmt.Sprintf("what has arrived of %q stays in a hidden folder in %q, until the next get or 'peerctl rm %s'",
			j.name, j.Dir, j.offer.ID.Short()))
	}
}

// askForPlace has the job's wish name its destination, so that the daemon can receive the
// share there. The destination's folder must exist.
func (j *job) askForPlace() error {
	// The daemon sends no entry until it has all of the share, which is late to hear of a conflict.
	top := store.Entry{Path: tree.Top, Kind: tree.File, Size: j.offer.Size}
	if j.offer.Kind == api.Folder {
		top = store.Entry{Path: tree.Top, Kind: tree.Folder}
	}
	if err := j.stage.Foresee(tree.Entry{Entry: top}); err != nil {
		return err
	}
	dir, err := tree.Resolve(j.Dir)
	if err != nil {
		return err
	}
	j.wish.Place = api.Name(filepath.Join(dir, j.name))
	return nil
}

// export passes the share to the stage.
func (j *job) export(ctx context.Context) error {
	err := j.client.ExportTo(ctx, j.offer.ID, string(j.wish.Place), j.stage)
	if !errors.Is(err, tree.ErrNotReceived) {
		return err
	}
	// The daemon's files are out of reach, so it has to send their content.
	if err := j.openStage(); err != nil {
		return err
	}
	return j.client.Export(ctx, j.offer.ID, j.stage)
}

// settle has a share that has been written served in place, if that was asked for. Otherwise,
// or if the daemon cannot, it tells the user of the daemon's copy.
func (j *job) settle(ctx context.Context) {
	if j.offer.Kind == api.Stream {
		return
	}
	if j.wish.Place == "" {
		isInPlace := func(s api.Share) bool { return s.ID == j.offer.ID && s.Complete && s.Place != "" }
		if !slices.ContainsFunc(j.daemon.Shares, isInPlace) {
			j.copies.Give(j.report.Note, j.daemon.Keyed, nil)
		}
		return
	}
	err := j.retry(ctx, func(bool) error { return j.client.Place(ctx, j.offer.ID, string(j.wish.Place)) })
	if err != nil {
		j.copies.Give(j.report.Note, j.daemon.Keyed, err)
	}
}
