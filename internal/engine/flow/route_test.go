package flow

import (
	"testing"
	"time"

	"swapcast/internal/engine/clock"
)

const (
	ms    = time.Millisecond
	start = clock.Start
)

// radio has a window of 40 frames.
var radio = Route{Pace: ms, Queue: 40 * ms, MinWindow: 16, MaxWindow: 118, BusyWindow: 118, Grace: 20 * ms}

func expect[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestAWindowHoldsTheQueueAndThePaddedDelayWithinItsBounds(t *testing.T) {
	for _, c := range []struct {
		name        string
		pace, delay time.Duration
		most, want  int
	}{
		{"the queue alone", ms, 0, 118, 40},
		{"a delay of 40 ms, which counts as 50", ms, 40 * ms, 118, 90},
		{"a slow route", 10 * ms, 0, 118, 16},
		{"a fast route", ms / 10, 0, 118, 118},
		{"bounds that cross", ms, 0, 8, 16},
	} {
		r := Route{Pace: c.pace, Delay: c.delay, Queue: 40 * ms, MinWindow: 16, MaxWindow: c.most}
		expect(t, c.name, r.Window(), c.want)
	}
}
