package delivery

import (
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/flow"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

const (
	// A whole group may start to pull at once, and behind beacons the reports tell of
	// that only later. So a node keeps to firstWindow for warmUp, and then to its least
	// window until it has measured its pace. It starts like that again after a
	// time-out, and after a pause of restartAfter.
	firstWindow  = 8
	warmUp       = 50 * time.Millisecond
	restartAfter = 500 * time.Millisecond

	// However slow the pace, a window has usualMinWindow frames, which outlast a
	// busy host's pause. Many pullers get less, so that together they fit the
	// holderQueue frames that a holder's driver can be expected to take.
	usualMinWindow = 32
	holderQueue    = 200

	// Unicast is acknowledged frame by frame, so half of broadcast's backlog keeps it busy.
	pullQueue = path.QueueTarget / 2
	// minPullGrace is how late an answer may always be, since the holder reads it from its disk.
	minPullGrace = 40 * time.Millisecond
	// Each time-out in a row doubles the grace, up to maxGraceDoublings times.
	maxGraceDoublings = 4
	// A sample shows what unicast costs only if over 1/busyPart of the window is in use.
	busyPart = 4
)

// A pullFlow describes unicast to a flow controller, by what this node's pulls have met.
type pullFlow struct {
	flow.Controller
	// pace is the time from one pulled frame to the next, or zero until it has been measured.
	pace time.Duration
	// roundTrip is the least time from a pull to its first frame.
	roundTrip time.Duration
	// timeouts counts those in a row.
	timeouts int
	// started is when the pulls last started afresh, and heard when an answer last came.
	started, heard clock.Moment
	// sampled is when the current sample of the pace began.
	sampled clock.Moment
	// source is the holder that the latest frame came from.
	source wire.NodeID
	// ceiling is the least time between the frames of the holder that was last asked.
	ceiling time.Duration
}

// airtime returns how long one unicast frame is expected to take.
func (f *pullFlow) airtime(s Scene) time.Duration {
	return max(s.Channel.Probed().Unicast, s.Timing.Ceiling, f.ceiling)
}

// route returns what the controller needs to know. The pace is that of this node's
// own frames, so many pullers together keep no longer a queue than one.
func (f *pullFlow) route(s Scene) flow.Route {
	pullers := s.Inventory.Pullers() + 1
	fairPace := max(f.airtime(s)*time.Duration(pullers), 1)
	r := flow.Route{
		Pace:      fairPace,
		Delay:     f.roundTrip,
		Queue:     pullQueue + f.roundTrip,
		EachFrame: true,
		MinWindow: leastWindow(s),
	}
	// An answer may wait behind every other puller's window, or behind a burst's.
	others := max(fairPace*time.Duration(r.MinWindow), s.Timing.Airtime(s.Timing.Window()))
	r.Grace = (minPullGrace + 2*f.roundTrip + others) << min(f.timeouts, maxGraceDoublings)
	if f.heard < f.started+warmUp {
		r.MinWindow = firstWindow
	}
	if f.pace > 0 {
		r.Pace = f.pace
		r.MaxWindow = path.MaxWindow
	}
	return r
}

func leastWindow(s Scene) int {
	fairShare := holderQueue / (s.Inventory.Pullers() + 1)
	return max(firstWindow, min(fairShare, usualMinWindow))
}

// resume is called before a pull while none is open. The time without any says
// nothing about the pace.
func (f *pullFlow) resume(now clock.Moment) {
	f.Pause()
	f.sampled = now
	if now-f.heard > restartAfter {
		f.restart(now)
	}
}

func (f *pullFlow) restart(now clock.Moment) {
	f.started = now
	f.pace = 0
}

// expire writes off all that was asked for.
func (f *pullFlow) expire(now clock.Moment) {
	f.WriteOff()
	f.timeouts++
	f.restart(now)
}

// noteRoundTrip takes the time from a pull to its first frame, less what the other
// pullers' windows explain of it. A node that took their queue for its own round trip
// would keep a larger window than they do, and get more than its share.
func (f *pullFlow) noteRoundTrip(s Scene, d time.Duration) {
	ahead := s.Inventory.Pullers() * leastWindow(s)
	d = max(d-f.airtime(s)*time.Duration(ahead), 1)
	if f.roundTrip == 0 || d < f.roundTrip {
		f.roundTrip = d
	}
}

// arrived counts a pulled frame. The channel has carried no burst from quiet on.
func (f *pullFlow) arrived(s Scene, at clock.Moment, from wire.NodeID, quiet clock.Moment) {
	if from != f.source {
		// A sample is of one holder.
		f.source = from
		f.Pause()
		f.sampled = at
	}
	f.heard = s.Now
	f.timeouts = 0
	route := f.route(s)
	pace := f.Delivered(flow.Feedback{Frames: 1, Arrived: at, Heard: at}, route)
	if pace == 0 {
		return
	}
	f.pace = pace
	var airtime time.Duration
	if f.InFlight() > f.Window(route)/busyPart && quiet < f.sampled {
		airtime = pace / time.Duration(s.Inventory.Pullers()+1)
	}
	s.Channel.NotePull(at, s.Peers.Get(from), airtime)
	f.sampled = at
}
