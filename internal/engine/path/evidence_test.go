package path

import (
	"testing"
	"time"

	"swapcast/internal/engine/clock"
)

// quick is the timing of a channel whose lag is well below longBeacon.
func quick() *Timing { return NewTiming(Figures{Pace: ms}, Group{}) }

func TestSilenceAloneFailsNoWay(t *testing.T) {
	var e evidence
	e.hear(start)
	expect(t, "failed", e.failed(start+time.Hour), false)
	expect(t, "deadline", e.deadline(start), clock.Never)
}

func TestAWayThatHasWorkedFailsOnlyAfterSeveralMissesInARow(t *testing.T) {
	var e evidence
	for range 2 {
		e.hear(start)
		for range maxMisses - 1 {
			e.miss(start, quick())
		}
		expect(t, "failed with one miss to spare", e.failed(start+time.Hour), false)
	}
	e.miss(start, quick())
	expect(t, "failed after the last", e.failed(start+longBeacon), true)
}

func TestAWayThatHasNeverWorkedFailsOnceOneCopyIsOverdue(t *testing.T) {
	held := NewTiming(Figures{Pace: ms, Delay: sec}, Group{})
	for timing, wait := range map[*Timing]time.Duration{quick(): longBeacon, held: held.Lag()} {
		var e evidence
		e.miss(start, timing)
		// A further miss does not put the failure off.
		e.miss(start+ms, timing)
		expect(t, "deadline", e.deadline(start), start+wait)
		expect(t, "failed while the copy may still come", e.failed(start+wait-1), false)
		expect(t, "failed afterwards", e.failed(start+wait), true)
		expect(t, "deadline afterwards", e.deadline(start+wait), clock.Never)
	}
}

func TestOneFrameBringsAFailedWayBack(t *testing.T) {
	var e evidence
	e.miss(start, quick())
	e.hear(start + sec)
	expect(t, "failed", e.failed(start+sec), false)
}
