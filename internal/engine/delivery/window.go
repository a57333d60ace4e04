package delivery

import (
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

// firstWindow is small, as a whole group may start to pull at once.
const firstWindow = 8

// A pullWindow bounds the symbols that pulls are bringing.
type pullWindow struct {
	size, inFlight int
	// heard is when an answer last came.
	heard    clock.Moment
	timeouts int
	// rtt is the least round trip seen.
	rtt time.Duration
	// The current sample of the rate began at mark, and has so many frames.
	mark   clock.Moment
	frames int
}

func (w *pullWindow) slice() int { return min(max(w.size, firstWindow)/2, wire.MaxSymbols) }

func (w *pullWindow) hasRoom() bool { return w.inFlight+w.slice() <= max(w.size, firstWindow) }

// leastWindow leaves room in the holder's queue for everyone who pulls.
func leastWindow(s Scene) int { return max(firstWindow, min(200/(s.Inventory.Pullers()+1), 32)) }

func (w *pullWindow) noteRoundTrip(rtt time.Duration) {
	if w.rtt == 0 || rtt < w.rtt {
		w.rtt = max(rtt, 1)
	}
}

// measure sets the window to what arrives in a round trip and a short queue.
func (w *pullWindow) measure(s Scene, at, quiet clock.Moment) {
	const sample = 50 * time.Millisecond
	w.heard = s.Now
	w.timeouts = 0
	w.frames++
	switch span := at - w.mark; {
	case span > 10*sample+4*w.rtt:
		w.size = 0
	case span < sample:
		return
	default:
		each := span / time.Duration(w.frames)
		w.size = max(leastWindow(s), min(int((2*w.rtt+path.QueueTarget/2)/max(each, 1)), path.MaxWindow))
		if w.inFlight > w.size/4 && quiet < w.mark {
			s.Channel.NotePull(at, each/time.Duration(s.Inventory.Pullers()+1))
		}
	}
	w.mark = at
	w.frames = 0
}

func (w *pullWindow) timeout(s Scene) clock.Moment {
	queue := s.Channel.ObservedCosts(w.heard).Unicast * time.Duration(leastWindow(s)*(s.Inventory.Pullers()+1))
	return w.heard + (60*time.Millisecond+3*w.rtt+max(queue, s.Timing.Airtime(s.Timing.Window())))<<w.timeouts
}
