package flow

import (
	"time"

	"swapcast/internal/engine/clock"
)

const (
	// MaxWrittenOff is how many written-off frames late feedback can still revive.
	MaxWrittenOff = 1024

	// maxLateness bounds what late feedback adds to the time-out.
	maxLateness = time.Second
	// latenessMemory is about how many deliveries it takes to forget late feedback.
	latenessMemory = 8

	// ackDelayMemory is about how many acknowledgements it takes to forget a slow one.
	ackDelayMemory = 64
	// A queue hides an ack delay of up to one in coveredShare of its own length.
	coveredShare = 4
)

// A Controller counts the frames on their way over one route, and says when
// more may follow and when they are overdue. The zero value is ready for use.
type Controller struct {
	inFlight int
	// writtenOff counts the frames that only a time-out has accounted for.
	writtenOff int
	// arrival is when all that has been sent should have arrived.
	arrival clock.Moment
	// waitingSince is when feedback last came, or when frames left an empty window.
	waitingSince clock.Moment
	// lateness is how long feedback has lately taken when it came after a time-out.
	lateness time.Duration
	// ackDelay is how long busy hosts have lately sat on an acknowledgement,
	// beyond what the queue covers anyway.
	ackDelay time.Duration
	meter    meter
}

// InFlight returns how many frames are on their way.
func (c *Controller) InFlight() int { return c.inFlight }

// Arrival returns when all that has been sent should have arrived.
func (c *Controller) Arrival() clock.Moment { return c.arrival }

// Window returns the route's window, and more while the hosts at either end are
// too busy to answer before that has drained.
func (c *Controller) Window(r Route) int {
	extra := int(c.ackDelay / r.Pace)
	return max(r.Window(), min(r.Window()+extra, r.BusyWindow))
}

// Room returns how many more frames may leave now. It is negative while the
// window is overfull.
func (c *Controller) Room(r Route) int { return c.Window(r) - c.inFlight }

// Sent notes that frames have left.
func (c *Controller) Sent(now clock.Moment, frames int, r Route) {
	if c.inFlight == 0 {
		c.waitingSince = now
	}
	meanWait := r.Delay / 2
	c.arrival = max(c.arrival, now+meanWait) + r.Airtime(frames)
	c.inFlight += frames
}

// Cancel takes frames out of the count that will not come, and that used no air.
func (c *Controller) Cancel(frames int) { c.inFlight -= frames }

// Feedback tells how far delivery has got.
type Feedback struct {
	// Frames counts the frames that are newly accounted for. Lost frames used the
	// air too, so they count. It is zero or less if the feedback is about a frame
	// that had been written off.
	Frames int
	// Sent and Arrived are when the latest of those frames left and arrived.
	Sent, Arrived clock.Moment
	// Heard is when the feedback itself arrived.
	Heard clock.Moment
}

// Expects reports whether feedback that accounts for so many frames is news.
// Otherwise it is a repeat, was overtaken, or is about frames not yet sent.
func (c *Controller) Expects(frames int) bool {
	return -c.writtenOff < frames && frames <= c.inFlight
}

// Delivered takes feedback. If that completes a sample of the route's pace, it
// returns the time per frame, and otherwise zero.
//
// Frames that were written off may only be slow. Late feedback counts those after
// it as on their way again, or a route that has slowed would be flooded.
func (c *Controller) Delivered(f Feedback, r Route) (pace time.Duration) {
	c.lateness -= c.lateness / latenessMemory
	if f.Frames <= 0 {
		c.lateness = min(max(c.lateness, f.Heard-f.Sent), maxLateness)
	}
	c.inFlight -= f.Frames
	c.writtenOff = 0
	c.waitingSince = f.Heard
	c.arrival = f.Arrived + r.Airtime(c.inFlight)
	return c.meter.add(f.Arrived, f.Frames, r)
}

// NoteAckDelay takes the time from a frame's arrival until its acknowledgement
// was read. The queue covers a quarter of its own length, and the window grows by
// the rest, up to a second queue.
func (c *Controller) NoteAckDelay(delay time.Duration, r Route) {
	uncovered := min(delay-r.Queue/coveredShare, r.Queue)
	fading := c.ackDelay - c.ackDelay/ackDelayMemory
	c.ackDelay = max(uncovered, fading)
}

// Pause drops the current sample of the pace, because the route has been idle or
// has carried somebody else's frames.
func (c *Controller) Pause() { c.meter = meter{} }

// Timeout returns when the frames on their way are overdue.
func (c *Controller) Timeout(r Route) clock.Moment {
	if c.inFlight == 0 {
		return clock.Never
	}
	expected := c.arrival
	if r.EachFrame {
		expected = c.waitingSince + r.Pace
	}
	return expected + r.Transit() + max(r.Grace, c.lateness)
}

// WriteOff gives up on the frames on their way, which opens the window. It
// reports whether there has been no feedback since it last did so.
func (c *Controller) WriteOff() (again bool) {
	again = c.writtenOff > 0
	c.writtenOff = min(c.writtenOff+c.inFlight, MaxWrittenOff)
	c.inFlight = 0
	c.Pause()
	return again
}
