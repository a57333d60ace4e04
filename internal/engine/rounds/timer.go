package rounds

import (
	"time"

	"swapcast/internal/engine/clock"
)

// halfwayStep is the step that is due halfway through the time for claims. The
// ranks before it are the common ones, and so get most of that time.
const halfwayStep = 3

// A bid is an entry that waits for its moment to be claimed.
type bid struct {
	entry
	// place, from 0 to 1, is how late among its rank it is claimed. It is zero if
	// the bid has no rival.
	place float64
}

func (b bid) unrivalled() bool { return b.place == 0 }

// A timer is one of a node's three ways into a round. Making a bid is costly, and
// most are beaten before they are due. So a timer first rings at the earliest that
// its bid could be due, and only then is the bid made.
type timer struct {
	due clock.Moment
	// The claims of all ranks are spread over span, from began on.
	began clock.Moment
	span  time.Duration
	// bid is zero until it has been made.
	bid bid
}

var stopped = timer{due: clock.Never}

func newTimer(now clock.Moment, span time.Duration, bestRank uint8) timer {
	t := timer{began: now, span: span}
	t.due = t.dueFor(bestRank, 0)
	return t
}

func (t *timer) running() bool { return t.due != clock.Never }

// dueFor gives each rank a step of the span, the later ones ever shorter. Urgent
// gifts share the first with trades.
func (t *timer) dueFor(rank uint8, place float64) clock.Moment {
	step := max(float64(rank)-rankTrade, 0) + place
	return t.began + clock.Scale(t.span, step/(step+halfwayStep))
}

// ring returns the bid and stops the timer, once the bid is due.
func (t *timer) ring(now clock.Moment, makeBid func() (bid, bool)) (bid, bool) {
	if now < t.due {
		return bid{}, false
	}
	if !t.bid.exists() {
		made, ok := makeBid()
		if !ok {
			*t = stopped
			return bid{}, false
		}
		t.bid = made
		t.due = t.dueFor(made.Rank, made.place)
		if now < t.due && !made.unrivalled() {
			return bid{}, false
		}
	}
	due := t.bid
	*t = stopped
	return due, true
}
