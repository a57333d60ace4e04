package fetch

import (
	"context"
	"errors"
	"fmt"
	"io"

	"swapcast/internal/api"
	"swapcast/internal/tree"
)

// transfer moves the share from the daemon to the stage or to Out.
func (j *job) transfer(ctx context.Context) error {
	live := j.offer.Kind == api.Stream
	switch {
	case j.stage != nil && live:
		return j.stage.Record(func(w io.Writer) error { return j.play(ctx, w) })
	case j.stage != nil:
		return j.export(ctx)
	case live:
		return abandonable(ctx, func() error { return j.play(ctx, j.Out) })
	default:
		return abandonable(ctx, func() error { return j.client.Export(ctx, j.offer.ID, &j.out) })
	}
}

func (j *job) play(ctx context.Context, w io.Writer) error {
	err := j.client.Play(ctx, j.offer.ID, io.MultiWriter(w, j.progress))
	// Streams are not stored, so to go on would hide a gap.
	if errors.Is(err, api.Unavailable) && j.progress.played.Load() > 0 {
		return errors.New("peerd stopped in the middle of the stream; once it runs, get the stream again to rejoin it live")
	}
	return err
}

// abandonable stops waiting for work when ctx ends. Nothing else frees a caller
// whose output is a pipe that nobody reads.
func abandonable(ctx context.Context, work func() error) error {
	done := make(chan error, 1)
	go func() { done <- work() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// resumable is a tree.Sink for one file whose export may start over. It passes
// each byte on only once.
type resumable struct {
	w       io.Writer
	written int64
	// repeat counts the bytes of this export that an earlier one has written.
	repeat int64
}

func (r *resumable) Begin(e tree.Entry) error {
	if e.Path != tree.Top || e.Kind != tree.File {
		return errors.New("it is a folder, which cannot go to standard output; use --output DIR")
	}
	r.repeat = r.written
	return nil
}

func (r *resumable) Write(p []byte) (int, error) {
	skip := int(min(r.repeat, int64(len(p))))
	r.repeat -= int64(skip)
	n, err := r.w.Write(p[skip:])
	r.written += int64(n)
	if err != nil {
		return skip + n, fmt.Errorf("%w; check where the output goes", err)
	}
	return len(p), nil
}
