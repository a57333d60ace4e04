package path

import (
	"time"

	"swapcast/internal/engine/clock"
)

const (
	// maxMisses in a row show that a way has stopped working, and not merely lost a frame.
	maxMisses = 3
	// A copy is given at least longBeacon to arrive, as an access point can begin to hold
	// group frames at any moment.
	longBeacon = 350 * time.Millisecond
)

// Evidence says whether frames come by one way. Silence alone proves nothing, since
// the sender may be idle or gone. What counts against a way is a miss, which is a frame
// that was sent by several ways and came only by others.
type evidence struct {
	// heard is when a frame last came, or zero.
	heard clock.Moment
	// misses counts those since then.
	misses int
	// failsAt is when the way counts as failed unless a frame comes first, or zero.
	failsAt clock.Moment
}

// byWay has the evidence for each way, by its number.
type byWay [wayCount]evidence

func (e *evidence) hear(now clock.Moment) { *e = evidence{heard: now} }

// miss notes that a frame has come by another way. Its copy by this way may still follow.
func (e *evidence) miss(now clock.Moment, t *Timing) {
	e.misses++
	// One miss is enough for a way that has never worked.
	if e.failsAt == 0 && (e.misses >= maxMisses || e.heard == 0) {
		e.failsAt = now + max(t.Lag(), longBeacon)
	}
}

func (e *evidence) failed(now clock.Moment) bool { return e.failsAt != 0 && now >= e.failsAt }

// deadline returns when the way will fail, if that is still to come.
func (e *evidence) deadline(now clock.Moment) clock.Moment {
	if e.failsAt > now {
		return e.failsAt
	}
	return clock.Never
}
