package engine

import (
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

// Leeway returns until when the frames that come by a way may gather unread, provided that they
// are received before the next call of Advance. At Wi-Fi's pace, waking for each frame costs a host
// several times as much as all the work on it. Any input can change the result.
func (e *Engine) Leeway(way wire.Way) time.Time {
	return e.time(e.leeway(way))
}

func (e *Engine) leeway(way wire.Way) clock.Moment {
	// A measurement and this node's own burst both go only as fast as their feedback.
	if e.hushed() || e.broadcaster.Busy() {
		return e.now
	}
	scene := e.deliveryScene()
	if way == wire.Unicast {
		return min(e.puller.Leeway(scene), e.server.Leeway(e.now))
	}
	return min(e.rounds.Leeway(e.roundsView()), e.acker.Leeway(scene))
}
