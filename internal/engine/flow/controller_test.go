package flow

import (
	"testing"
	"time"

	"swapcast/internal/engine/clock"
)

func TestFramesTakeRoomUntilTheyAreDeliveredOrCancelled(t *testing.T) {
	var c Controller
	c.Sent(start, 50, radio)
	expect(t, "room when overfull", c.Room(radio), -10)
	c.Delivered(Feedback{Frames: 20, Arrived: start + 25*ms}, radio)
	expect(t, "arrival of the other 30", c.Arrival(), start+55*ms)
	c.Cancel(5)
	expect(t, "room", c.Room(radio), 15)
}

func TestFeedbackIsNewsOnlyForFramesOnTheirWay(t *testing.T) {
	var c Controller
	c.Sent(start, 10, radio)
	for frames, want := range map[int]bool{-3: false, 0: false, 1: true, 10: true, 11: false} {
		if c.Expects(frames) != want {
			t.Errorf("feedback for %d frames: want %v", frames, want)
		}
	}
}

func TestTheTimeOutAllowsForDelayAirtimeAndGrace(t *testing.T) {
	var c Controller
	held := radio
	held.Delay = 100 * ms
	expect(t, "time-out when idle", c.Timeout(held), clock.Never)
	c.Sent(start, 10, held)
	c.Sent(start+ms, 10, held)
	expect(t, "arrival", c.Arrival(), start+(50+20)*ms)
	expect(t, "time-out", c.Timeout(held), start+(70+127+20)*ms)
}

func TestLateFeedbackUndoesATimeOutAndLengthensTheNextForAWhile(t *testing.T) {
	for took, want := range map[time.Duration]time.Duration{240 * ms: 242 * ms, time.Minute: 1002 * ms} {
		var c Controller
		c.Sent(start, 40, radio)
		c.WriteOff()
		c.Sent(start+70*ms, 40, radio)
		expect(t, "the 20th frame is news", c.Expects(-20), true)
		c.Delivered(Feedback{Frames: -20, Sent: start, Arrived: start + took, Heard: start + took}, radio)
		expect(t, "frames on their way", c.InFlight(), 60)
		expect(t, "an earlier frame is news", c.Expects(-1), false)
		expect(t, "wait after late feedback", c.Timeout(radio)-c.Arrival(), want)
		for range 40 {
			c.Delivered(Feedback{Frames: 1, Arrived: start + took}, radio)
		}
		expect(t, "wait after prompt feedback", c.Timeout(radio)-c.Arrival(), 22*ms)
	}
}

func TestWriteOffsAddUpToALimitUntilFeedbackComes(t *testing.T) {
	var c Controller
	for _, again := range []bool{false, true} {
		c.Sent(start, 600, radio)
		expect(t, "again", c.WriteOff(), again)
	}
	expect(t, "the oldest frame that is kept", c.Expects(-1023), true)
	expect(t, "the one before it", c.Expects(-1024), false)
	c.Delivered(Feedback{Frames: -5}, radio)
	expect(t, "again, after feedback", c.WriteOff(), false)
}

func TestTheWindowGrowsWhileHostsAreSlowToAnswer(t *testing.T) {
	var c Controller
	for _, step := range []struct {
		delay       time.Duration
		times, want int
	}{{5 * ms, 1, 40}, {30 * ms, 1, 60}, {time.Second, 1, 80}, {5 * ms, 1, 79}, {5 * ms, 300, 40}} {
		for range step.times {
			c.NoteAckDelay(step.delay, radio)
		}
		expect(t, "window after "+step.delay.String(), c.Window(radio), step.want)
	}
	c.NoteAckDelay(time.Second, radio)
	tight := radio
	tight.BusyWindow = 50
	expect(t, "window at its limit", c.Window(tight), 50)
}

func TestWithFeedbackForEachFrameTheTimeOutCountsFromTheLast(t *testing.T) {
	r := Route{Pace: 10 * time.Millisecond, MaxWindow: 100, Grace: 50 * time.Millisecond, EachFrame: true}
	// That is one frame, the timers' slack and the grace.
	const wait = 62 * time.Millisecond
	var c Controller
	c.Sent(clock.Start, 40, r)
	c.Sent(clock.Start+time.Millisecond, 40, r)
	if got := c.Timeout(r) - clock.Start; got != wait {
		t.Errorf("the first frame is waited for %v, want %v", got, wait)
	}
	heard := clock.Start + 30*time.Millisecond
	c.Delivered(Feedback{Frames: 1, Arrived: heard, Heard: heard}, r)
	if got := c.Timeout(r) - heard; got != wait {
		t.Errorf("the next frame is waited for %v, want %v", got, wait)
	}
}
