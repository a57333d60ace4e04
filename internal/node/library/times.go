package library

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"time"

	"swapcast/store"
)

// A folder's modification times are outside its ID, so that equal content has
// equal IDs. They travel as a hidden share of their own: timesHeader, then for
// each file and folder in order, the nanoseconds from the one before as a
// signed varint.
const (
	timesHeader = "swapcast times 1\n"
	unknownTime = math.MinInt64

	// maxTimes is in bytes, and enough for the most entries that a share can
	// have. It keeps an announcement from passing off a huge share as times.
	maxTimes = 16 << 20
	// timesPatience is how long a complete folder waits for its times. Nobody
	// may have them any more, and the content matters more.
	timesPatience = 10 * time.Second
)

// nanoseconds gives a time before 1678 or after 2262 the nearest value that fits.
func nanoseconds(t time.Time) int64 {
	if t.IsZero() {
		return unknownTime
	}
	return max(int64(t.Sub(time.Unix(0, 0))), unknownTime+1)
}

func instant(ns int64) time.Time {
	if ns == unknownTime {
		return time.Time{}
	}
	return time.Unix(0, ns)
}

type timesWriter struct {
	blob []byte
	last int64
}

func newTimesWriter() *timesWriter { return &timesWriter{blob: []byte(timesHeader)} }

// add lets the difference wrap around, as the reader's sum then does.
func (w *timesWriter) add(t time.Time) {
	ns := nanoseconds(t)
	w.blob = binary.AppendVarint(w.blob, ns-w.last)
	w.last = ns
}

// A timesReader gives the zero time from wherever its blob stops making sense.
type timesReader struct {
	rest []byte
	last int64
}

func newTimesReader(blob []byte) *timesReader {
	if rest, ok := bytes.CutPrefix(blob, []byte(timesHeader)); ok {
		return &timesReader{rest: rest}
	}
	return &timesReader{}
}

func (r *timesReader) next() time.Time {
	step, n := binary.Varint(r.rest)
	if n <= 0 {
		return time.Time{}
	}
	r.rest = r.rest[n:]
	r.last += step
	return instant(r.last)
}

// implausibleTimes reports whether a share that was announced as times cannot be any.
func implausibleTimes(in store.Info) bool {
	return in.Label.Hidden && (in.Kind != store.File || in.Size > maxTimes)
}

// awaitTimes returns a folder's times, or none if they cannot be had.
func (l *Library) awaitTimes(ctx context.Context, folder store.Info) (*timesReader, error) {
	if folder.Kind != store.Folder || folder.Label.Times == (store.ID{}) {
		return newTimesReader(nil), nil
	}
	patient, giveUp := context.WithCancel(ctx)
	defer giveUp()
	var countdown *time.Timer
	blob, err := awaitChunks(patient, l, func() ([]byte, error) {
		in, err := l.store.Info(folder.ID)
		if err != nil {
			return nil, err
		}
		if in.Complete && countdown == nil {
			countdown = time.AfterFunc(timesPatience, giveUp)
		}
		return l.readTimes(folder.Label.Times)
	})
	if countdown != nil {
		countdown.Stop()
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	if err != nil && !errors.Is(err, store.ErrUnknown) {
		l.log.Warn("writing a folder without its modification times, which no peer has supplied", named(folder))
	}
	return newTimesReader(blob), nil
}

func (l *Library) readTimes(id store.ID) ([]byte, error) {
	in, err := l.store.Info(id)
	switch {
	case err != nil:
		return nil, err
	case in.Err != nil || in.Kind != store.File || in.Size > maxTimes:
		return nil, store.ErrInvalid
	case !in.Complete:
		return nil, store.ErrNotHeld
	}
	r := l.store.NewReader(id)
	if _, err := r.Next(); err != nil {
		return nil, err
	}
	blob := make([]byte, in.Size)
	if _, err := io.ReadFull(r, blob); err != nil {
		return nil, err
	}
	return blob, nil
}
