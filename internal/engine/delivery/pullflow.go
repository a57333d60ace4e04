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
	// holderQueue frames that a holder's driver can be expected to take beside a trial.
	usualMinWindow = 32
	holderQueue    = 176

	// Unicast is acknowledged frame by frame, so half of broadcast's backlog keeps it busy.
	pullQueue = path.QueueTarget / 2
	// minPullGrace is how late an answer may always be, since the holder reads it from its disk.
	minPullGrace = 40 * time.Millisecond
	// maxUnknownWait bounds what it is granted for a puller that may not even exist.
	maxUnknownWait = 400 * time.Millisecond
	// Each time-out in a row doubles the grace, up to maxGraceDoublings times.
	maxGraceDoublings = 4
	// An answer that comes after its time-out shows a longer queue than was thought, and asking
	// again would only lengthen that. The grace then covers it, up to maxLateness.
	maxLateness = 4 * time.Second
	// No more than maxCeiling is believed of a holder's time between frames, or a silent one
	// could keep the window for as long as it liked.
	maxCeiling = 250 * time.Millisecond
	// A sample shows what unicast costs only if over 1/busyPart of the window is in use, and
	// bursts have taken less than maxBurstShare of its time.
	busyPart      = 4
	maxBurstShare = 0.6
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
	// unansweredSince is when the silence began that led to the latest time-out, or zero.
	unansweredSince clock.Moment
	// lateness is the longest silence after which an answer has lately come all the same.
	lateness time.Duration
	// started is when the pulls last started afresh, and heard when an answer last came.
	started, heard clock.Moment
	// sampled is when the current sample of the pace began.
	sampled clock.Moment
	// burstAir is what the channel's count of that stood at then.
	burstAir time.Duration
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
	// Of pullers that no report has told of yet, one is allowed for.
	window := f.airtime(s) * time.Duration(r.MinWindow)
	windows := time.Duration(pullers-1)*window + min(window, maxUnknownWait)
	others := max(windows, s.Timing.Airtime(s.Timing.Window()))
	r.Grace = (minPullGrace + 2*f.roundTrip + others) << min(f.timeouts, maxGraceDoublings)
	r.Grace = max(r.Grace, 2*f.lateness)
	if f.heard < f.started+warmUp {
		r.MinWindow = firstWindow
	} else if f.heard < f.started+s.Timing.Lag() {
		// Any peer may have begun to pull too.
		r.MinWindow = min(r.MinWindow, windowAmong(s.Timing.Members))
	}
	if f.pace > 0 {
		r.Pace = f.pace
		r.MaxWindow = path.MaxWindow
	}
	return r
}

// pullSize returns the most symbols that one pull asks for.
func (f *pullFlow) pullSize(r flow.Route) int { return min(f.Window(r)/2, wire.MaxSymbols) }

func leastWindow(s Scene) int { return windowAmong(s.Inventory.Pullers() + 1) }

// windowAmong returns the least window of each of so many pullers.
func windowAmong(pullers int) int {
	fairShare := holderQueue / max(pullers, 1)
	return max(firstWindow, min(fairShare, usualMinWindow))
}

// resume is called before a pull while none is open. The time without any says
// nothing about the pace.
func (f *pullFlow) resume(s Scene) {
	f.Pause()
	f.beginSample(s, s.Now)
	if s.Now-f.heard > restartAfter {
		f.restart(s.Now)
	}
}

func (f *pullFlow) beginSample(s Scene, at clock.Moment) {
	f.sampled = at
	f.burstAir = s.Channel.BurstAir()
}

func (f *pullFlow) restart(now clock.Moment) {
	f.started = now
	f.pace = 0
}

// arrivedLate takes an answer to a pull that has been given up.
func (f *pullFlow) arrivedLate(at clock.Moment) {
	if f.unansweredSince != 0 && at-f.unansweredSince < maxLateness {
		f.lateness = max(f.lateness, at-f.unansweredSince)
	}
	f.unansweredSince = 0
}

// expire writes off all that was asked for, of which the oldest was sent at the given moment.
func (f *pullFlow) expire(now, asked clock.Moment) {
	f.unansweredSince = max(asked, f.heard)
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

// arrived counts a pulled frame.
func (f *pullFlow) arrived(s Scene, at clock.Moment, from wire.NodeID) {
	if from != f.source {
		// A sample is of one holder.
		f.source = from
		f.Pause()
		f.beginSample(s, at)
	}
	f.heard = s.Now
	f.timeouts = 0
	route := f.route(s)
	pace := f.Delivered(flow.Feedback{Frames: 1, Arrived: at, Heard: at}, route)
	if pace == 0 {
		return
	}
	f.pace = pace
	f.lateness -= f.lateness / 4
	// Bursts have had their part of the time, and the pullers have shared the rest.
	bursts := float64(s.Channel.BurstAir()-f.burstAir) / float64(max(at-f.sampled, 1))
	var airtime time.Duration
	if f.InFlight() > f.Window(route)/busyPart && bursts < maxBurstShare {
		airtime = clock.Scale(pace, (1-bursts)/float64(s.Inventory.Pullers()+1))
	}
	s.Channel.NotePull(at, s.Peers.Get(from), airtime)
	f.beginSample(s, at)
}
