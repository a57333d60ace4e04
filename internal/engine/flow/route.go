// Package flow decides how much data may be on its way: one congestion window,
// one time-out and one rate cap, for broadcast and unicast alike.
//
// Loss on Wi-Fi says nothing about congestion, so it does not shrink the window.
// The window holds what the route delivers in its own delay and a short queue.
// While that many frames are on their way, the next can leave only as fast as
// the route delivers, whatever its rate is or becomes.
package flow

import "time"

const (
	// timerSlack allows for the coarseness of timers and for the hosts' network stacks.
	timerSlack = 2 * time.Millisecond
	// A delay is only a measurement, so it is padded to paddedQuarters of itself.
	paddedQuarters = 5
)

// A Route is what a way of delivery tells its Controller about itself. It is
// passed with each call, since the figures behind it keep changing.
type Route struct {
	// Pace is the time from one frame to the next. It is never zero.
	Pace time.Duration
	// Delay is the longest that a frame waits while the route is otherwise idle.
	Delay time.Duration
	// Queue is the backlog to keep beyond that delay.
	Queue time.Duration
	// MinWindow and MaxWindow bound the window, in frames. If they cross, MinWindow holds.
	MinWindow, MaxWindow int
	// BusyWindow is how far a window may grow for the sake of busy hosts.
	BusyWindow int
	// EachFrame is set if every frame brings feedback. Otherwise only the last one
	// on its way is sure to, and the time-out waits for that.
	EachFrame bool
	// Grace is how late feedback may be before frames are written off.
	Grace time.Duration
}

// paddedDelay returns the delay with a margin for its error.
func (r Route) paddedDelay() time.Duration { return r.Delay * paddedQuarters / 4 }

// Transit returns the longest that a frame takes to arrive on the idle route.
func (r Route) Transit() time.Duration { return r.paddedDelay() + timerSlack }

// Airtime returns how long so many frames take.
func (r Route) Airtime(frames int) time.Duration { return time.Duration(frames) * r.Pace }

// Window returns how many frames may be on their way while feedback is prompt.
func (r Route) Window() int {
	frames := int((r.Queue + r.paddedDelay()) / r.Pace)
	return max(r.MinWindow, min(frames, r.MaxWindow))
}
