package path

import (
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/flow"
	"swapcast/wire"
)

// These constants are facts about Wi-Fi.
const (
	// FastestRadio is less than any Wi-Fi broadcast takes. On a link with a faster
	// pace, the hosts are the limit and there is no access point's queue.
	FastestRadio = 150 * time.Microsecond
	// BufferedAbove is the delay from which broadcasts are taken to wait for beacons,
	// which come every 100 ms or less often.
	BufferedAbove = 25 * time.Millisecond
	// beaconQueue is how many broadcasts an access point holds for one beacon.
	beaconQueue = 128
	// A control frame is mostly contention and preamble. It takes about
	// smallFrameTenths of a full frame's airtime, and on any link minSmallFrame.
	smallFrameTenths = 3
	minSmallFrame    = 20 * time.Microsecond
	// smallUnicast is about what one takes by unicast, over both hops.
	smallUnicast = 100 * time.Microsecond
)

// These constants shape the broadcast window.
const (
	// QueueTarget is the backlog that keeps the channel busy between two
	// acknowledgements. It is also what a transfer adds to others' latency.
	QueueTarget = 40 * time.Millisecond
	// maxLeeway is how long frames may wait unread. That leaves half of the backlog to a node
	// which finds among them that it is to acknowledge. No more than maxGathered frames wait,
	// which the smallest socket buffer holds twice.
	maxLeeway   = QueueTarget / 2
	maxGathered = 80
	// minRadioWindow outlasts an ordinary run of losses at the acknowledging node.
	minRadioWindow = 16
	// MaxWindow bounds a window on any link. It is a third of a socket's buffer.
	MaxWindow = 1024

	// The access point's queue must also take everyone's reports and claims. They
	// get one in controlShare of the small frames that fit between two beacons,
	// and between minControlRoom and maxControlRoom places.
	controlShare   = 16
	minControlRoom = 10
	maxControlRoom = 24

	// Behind a beacon, each frame that is still unacknowledged is one fewer in the
	// next batch, so a window gets bufferedAcks acknowledgements where it otherwise
	// gets plainAcks. One covers between minAckEvery and maxAckEvery frames.
	plainAcks    = 2
	bufferedAcks = 16
	minAckEvery  = 4
	maxAckEvery  = 128
	// minAckGrace is how late an acknowledgement may always be, for busy hosts.
	minAckGrace = 20 * time.Millisecond

	// schedulerDelay is how long a frame may wait for the engine at the other end.
	schedulerDelay = 30 * time.Millisecond
)

// These constants shape a burst.
const (
	// burstTarget makes a burst far longer than the race that it hides.
	burstTarget = 200 * time.Millisecond
	// burstWindows makes a burst outlast the frames on their way, so that the
	// next round is settled in time.
	burstWindows = 4
	// maxBurst is in frames. It bounds the work of planning one.
	maxBurst = 8192
)

// These constants keep control frames to a small part of the air.
const (
	// All reports together take usualReportShare of the air, or up to
	// maxReportShare if otherwise more than reportChunks chunks would be sent
	// between two reports. Those are an eighth of what a node can hold unrepaired.
	usualReportShare = 0.02
	maxReportShare   = 0.05
	reportChunks     = 12
	// minReportInterval spares the CPU in small groups and on fast links.
	minReportInterval = 150 * time.Millisecond

	// A wish is served for minWishLifetime, and for as long as it takes for
	// missedReports in a row to be lost.
	minWishLifetime = 3 * time.Second
	missedReports   = 4

	// helloSpacing keeps an idle group of any size near three frames a second.
	helloSpacing     = 300 * time.Millisecond
	minHelloInterval = 2 * time.Second
	// missedHellos in a row mean that a peer has gone. Losses come in runs of about three.
	missedHellos = 7
)

// A Group is the size of the group, as far as the timing depends on it.
type Group struct {
	// Peers counts all nodes that are heard, and Members those that hear this one too.
	Peers, Members int
	// Apart counts the members that need a copy of each control frame by unicast.
	Apart int
	// Wishing counts the peers that want something.
	Wishing int
	// Streaming is set while a live stream must not wait behind long bursts.
	Streaming bool
	// FixedBurst is the length of a burst in an experiment, and otherwise zero.
	FixedBurst int
}

// Figures has what the timing needs to know of the channel.
type Figures struct {
	// Pace is the airtime of a full broadcast frame, as transfers last found it.
	Pace time.Duration
	// ProbedPace is the same as the latest probe found it, or zero.
	ProbedPace time.Duration
	// Delay is the longest that a broadcast waits on a quiet channel.
	Delay time.Duration
	// Ceiling is the least time between frames that the configured rate allows.
	Ceiling time.Duration
}

// Buffered reports whether broadcasts wait for a DTIM beacon, or as long.
func (f Figures) Buffered() bool { return f.Delay > BufferedAbove }

// beaconSlot is the time that one place in the beacon's queue stands for.
func (f Figures) beaconSlot() time.Duration { return f.Delay / beaconQueue }

// limit slows a broadcast pace to what the rate cap and the beacon's queue allow.
func (f Figures) limit(pace time.Duration) time.Duration { return max(pace, f.Ceiling, f.beaconSlot()) }

// A Timing has the protocol's intervals and lengths for one channel and one group.
// It never changes. When the figures or the group do, a new one is made.
type Timing struct {
	Figures
	Group
	// These are needed for every frame, so they are worked out once.
	route        flow.Route
	window       int
	lag          time.Duration
	wishLifetime time.Duration
}

// NewTiming derives the timing for a group on a channel.
func NewTiming(f Figures, g Group) *Timing {
	t := &Timing{Figures: f, Group: g}
	t.route = flow.Route{Pace: f.limit(f.Pace), Delay: f.Delay, Queue: QueueTarget, MaxWindow: MaxWindow}
	if t.route.Pace >= FastestRadio {
		controlRoom := int(f.Delay / t.SmallFrame() / controlShare)
		t.route.MinWindow = minRadioWindow
		t.route.MaxWindow = beaconQueue - max(minControlRoom, min(controlRoom, maxControlRoom))
	}
	t.route.BusyWindow = beaconQueue - minControlRoom
	t.window = t.route.Window()
	t.route.Grace = max(minAckGrace, t.Airtime(t.AckEvery()))
	t.lag = max(t.Transit(), t.Airtime(t.window)) + schedulerDelay
	t.wishLifetime = minWishLifetime + missedReports*(t.ReportInterval()+t.lag)
	return t
}

// Airtime returns how long so many full broadcast frames take.
func (t *Timing) Airtime(frames int) time.Duration { return t.route.Airtime(frames) }

// SmallFrame returns the cost of a control frame. Where the beacon's queue is the
// limit, that is a whole place in it.
func (t *Timing) SmallFrame() time.Duration {
	copies := time.Duration(t.Apart) * smallUnicast
	if t.ProbedPace < t.beaconSlot() {
		return t.beaconSlot() + copies
	}
	return max(t.Pace*smallFrameTenths/10, minSmallFrame) + copies
}

// Spread returns the time in which so many nodes can each send a control frame,
// while those frames take the given share of the air.
func (t *Timing) Spread(nodes int, share float64) time.Duration {
	return clock.Scale(t.SmallFrame(), float64(nodes)/share)
}

// Route describes broadcast to a flow controller.
func (t *Timing) Route() flow.Route { return t.route }

// Window returns how many broadcast frames a sender keeps on their way.
func (t *Timing) Window() int { return t.window }

// AckEvery returns how many frames one acknowledgement covers.
func (t *Timing) AckEvery() int {
	if t.Buffered() {
		// What the window has beyond one batch may wait for its acknowledgement at no cost.
		spare := t.Window() - int(t.Delay/t.Airtime(1))
		return max(t.Window()/bufferedAcks, spare/plainAcks, minAckEvery)
	}
	return min(t.Window()/plainAcks, maxAckEvery)
}

// Leeway returns the longest that frames which come at the given pace may wait unread.
func Leeway(pace time.Duration) time.Duration { return min(maxLeeway, maxGathered*pace) }

// Transit returns the longest that a broadcast takes to arrive on a quiet channel.
func (t *Timing) Transit() time.Duration { return t.route.Transit() }

// Lag returns the longest that a broadcast takes from one engine to another
// during a burst, when it queues behind a window of data.
func (t *Timing) Lag() time.Duration { return t.lag }

// BurstFrames returns the length of a full burst.
func (t *Timing) BurstFrames() int {
	if t.FixedBurst > 0 {
		return t.FixedBurst
	}
	frames := max(int(burstTarget/t.Airtime(1)), burstWindows*t.Window())
	if t.Streaming {
		frames /= 2
	}
	return min(frames, maxBurst)
}

// Unit returns the game's unit of time, which is the duration of a full burst.
func (t *Timing) Unit() time.Duration { return t.Airtime(t.BurstFrames()) }

// ReportInterval returns the usual time between two reports of one node.
func (t *Timing) ReportInterval() time.Duration {
	reporters := t.Wishing + 1
	pileUp := t.Airtime(reportChunks * wire.MaxSymbols)
	interval := clock.Clamp(pileUp, t.Spread(reporters, maxReportShare), t.Spread(reporters, usualReportShare))
	return max(interval, minReportInterval)
}

// WishLifetime returns for how long a report's wishes are served without another.
func (t *Timing) WishLifetime() time.Duration { return t.wishLifetime }

// HelloInterval returns the usual time between two hellos of one node.
func (t *Timing) HelloInterval() time.Duration {
	return max(minHelloInterval, time.Duration(t.Members+1)*helloSpacing)
}

// PeerLifetime returns for how long a peer may be silent and still be counted.
func (t *Timing) PeerLifetime() time.Duration { return missedHellos * t.HelloInterval() }
