package flow

import (
	"testing"
	"time"
)

func TestASampleOfThePaceEndsOnceItIsLongEnough(t *testing.T) {
	for _, c := range []struct {
		name        string
		pace, delay time.Duration
		frames      int
	}{
		{"a slower route takes 60 ms", 6 * ms, 0, 10},
		{"a faster route should have taken 60 ms", ms / 4, 0, 60},
		{"a very slow route takes eight frames", 30 * ms, 0, 8},
		{"a held route takes two delays", ms, 100 * ms, 200},
		{"a wrong delay gives way to three windows", ms, time.Second, 354},
	} {
		var flow Controller
		var pace time.Duration
		r := radio
		r.Delay = c.delay
		flow.Sent(start, 1000, r)
		flow.Delivered(Feedback{Frames: 1, Arrived: start}, r)
		frames := 0
		for pace == 0 && frames < 999 {
			frames++
			pace = flow.Delivered(Feedback{Frames: 1, Arrived: start + time.Duration(frames)*c.pace}, r)
		}
		expect(t, c.name, frames, c.frames)
		expect(t, c.name, pace, c.pace)
	}
}

func TestAPauseIsLeftOutOfThePace(t *testing.T) {
	var c Controller
	c.Sent(start, 300, radio)
	c.Delivered(Feedback{Frames: 100, Arrived: start}, radio)
	c.Pause()
	expect(t, "across it", c.Delivered(Feedback{Frames: 100, Arrived: start + 900*ms}, radio), 0)
	expect(t, "after it", c.Delivered(Feedback{Frames: 100, Arrived: start + 1100*ms}, radio), 2*ms)
}
