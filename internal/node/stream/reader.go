package stream

import (
	"context"
	"errors"
	"io"
)

var (
	// ErrLagged means that a listener fell out of the window.
	ErrLagged = errors.New("fell behind the stream")
	// ErrCutOff means that the publisher stopped before the end of its input.
	ErrCutOff = errors.New("the stream was cut off at its publisher")
)

// A Reader is one listener's place in a window. It holds nothing back: a slow
// one loses its place, and stalls nobody.
type Reader struct {
	w    *Window
	next uint32 // The window's lock guards it.
}

// Listen returns a reader from the window's start, or else from its latest
// chunk. The caller closes it.
func (w *Window) Listen(fromStart bool) *Reader {
	w.mu.Lock()
	defer w.mu.Unlock()
	r := &Reader{w: w, next: w.start}
	if !fromStart && w.span.Next > w.start {
		r.next = w.span.Next - 1
	}
	w.readers[r] = struct{}{}
	return r
}

// Play writes the stream to dst in order, waiting for each chunk, and returns
// nil at its end.
func (r *Reader) Play(ctx context.Context, dst io.Writer) error {
	for {
		rec, changed, err := r.take()
		if err != nil {
			return err
		}
		if rec == nil {
			select {
			case <-changed:
				continue
			case <-ctx.Done():
				return context.Cause(ctx)
			}
		}
		if len(rec.bytes()) > 0 {
			if _, err := dst.Write(rec.bytes()); err != nil {
				return err
			}
		}
		if rec.mark() == ended {
			return nil
		}
		if rec.mark() != more {
			return ErrCutOff
		}
	}
}

// take returns the next record, or else a channel to wait on, or else an error.
func (r *Reader) take() (record, <-chan struct{}, error) {
	w := r.w
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.started {
		if rec := w.at(r.next); rec != nil {
			r.next++
			return rec, nil, nil
		}
		if r.next < w.span.First {
			return nil, nil, ErrLagged
		}
	}
	return nil, w.changed.Next(), w.err
}

// Close gives up the reader's place.
func (r *Reader) Close() {
	r.w.mu.Lock()
	defer r.w.mu.Unlock()
	delete(r.w.readers, r)
}
