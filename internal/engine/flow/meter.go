package flow

import (
	"time"

	"swapcast/internal/engine/clock"
)

const (
	// A sample of the pace has at least minSampleFrames, which took, or should
	// have taken, at least minSampleTime. Shorter ones measure the hosts' schedulers.
	minSampleFrames = 8
	minSampleTime   = 60 * time.Millisecond

	// Where frames are buffered for a beacon they arrive in batches, and a sample must
	// span several. It lasts sampleDelays of the route's delay. In case that delay
	// is wrong, sampleWindows of frames will also do.
	sampleDelays  = 2
	sampleWindows = 3
)

// A meter measures the pace at which frames are delivered. The zero value has
// yet to begin a sample.
type meter struct {
	began  clock.Moment
	frames int
}

// add counts frames that had arrived by the given moment. If that completes a
// sample, it returns the time per frame, and otherwise zero.
func (m *meter) add(arrived clock.Moment, frames int, r Route) time.Duration {
	if m.began == 0 {
		m.began = arrived
		return 0
	}
	m.frames += frames
	span := arrived - m.began
	length := span
	if !r.EachFrame {
		// This notices sooner that a route has become faster. With feedback for each
		// frame it would take one batch of them for the route's pace.
		length = max(span, r.Airtime(m.frames))
	}
	longEnough := m.frames >= minSampleFrames && length >= minSampleTime
	spansBatches := span >= sampleDelays*r.Delay || m.frames >= sampleWindows*r.Window()
	if !longEnough || !spansBatches {
		return 0
	}
	pace := max(span/time.Duration(m.frames), 1)
	*m = meter{began: arrived}
	return pace
}
