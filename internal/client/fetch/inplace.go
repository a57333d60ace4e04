package fetch

import (
	"context"
	"errors"
	"path/filepath"
	"slices"

	"swapcast/internal/api"
	"swapcast/internal/tree"
	"swapcast/store"
)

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
