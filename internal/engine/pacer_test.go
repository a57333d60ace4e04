package engine

import (
	"testing"
	"time"

	"swapcast/wire"
)

const ms = time.Millisecond

func measured(pace, delay time.Duration) *channel {
	c := newChannel(0)
	c.adopt(wire.Channel{Broadcast: pace, Delay: delay}, firstMoment)
	return &c
}

func TestAnAckCoversLostFramesAndOnlyCountsOnce(t *testing.T) {
	p, c := pacer{seq: 65530, acked: 65530}, measured(ms, 0) // across the wrap
	p.sent(firstMoment, 20, c)
	for _, step := range []struct {
		seq  uint16
		want int
		why  string
	}{
		{3, 10, "it covers all before it"},
		{3, 10, "a repeat"},
		{65533, 10, "one that was overtaken"},
		{14, 10, "for a frame not yet sent"},
		{13, 0, "the last"},
	} {
		if p.onAck(firstMoment+20*ms, &wire.Ack{Seq: step.seq}, c); p.inFlight() != step.want {
			t.Errorf("%s: %d frames on their way, want %d", step.why, p.inFlight(), step.want)
		}
	}
}

func TestALateAckUndoesATimeOut(t *testing.T) {
	p, c := pacer{}, measured(ms, 0)
	p.sent(firstMoment, 40, c)
	p.giveUp(c)
	p.sent(firstMoment+70*ms, 40, c)
	late := firstMoment + 240*ms
	if p.onAck(late, &wire.Ack{Seq: 19}, c); p.inFlight() != 60 {
		t.Errorf("%d frames on their way, want the 60 after the one acknowledged", p.inFlight())
	}
	if wait := p.timeout(c) - p.clear; wait < 240*ms {
		t.Errorf("the next time-out allows %v, less than this frame took", wait)
	}
}

func TestThePaceFollowsAcksBothWays(t *testing.T) {
	for _, truth := range []time.Duration{ms / 4, 6 * ms} {
		p, c, now := pacer{}, measured(2*ms, 0), firstMoment
		for now < firstMoment+time.Second {
			p.sent(now, 16, c)
			now += 16 * truth
			p.onAck(now, &wire.Ack{Seq: p.seq - 1}, c)
		}
		if (c.pace - truth).Abs() > truth/20 {
			t.Errorf("after a second the pace is %v, want %v", c.pace, truth)
		}
	}
}

func TestTheWindowFitsABeaconsQueue(t *testing.T) {
	for _, pace := range []time.Duration{ms / 3, ms, 12 * ms} {
		for _, delay := range []time.Duration{0, 102 * ms, 205 * ms, time.Second} {
			if c := measured(pace, delay); c.window() >= beaconQueue || c.burstFrames(false) < 4*c.window() {
				t.Errorf("pace %v, delay %v: a window of %d and a burst of %d", pace, delay, c.window(), c.burstFrames(false))
			}
		}
	}
}

func TestTheWindowGrowsWhileHostsAreSlowToAnswer(t *testing.T) {
	p, c := pacer{}, measured(ms, 0)
	for _, step := range []struct {
		delay       time.Duration
		times, want int
	}{{5 * ms, 1, 40}, {30 * ms, 1, 60}, {time.Second, 1, 80}, {5 * ms, 300, 40}} {
		for range step.times {
			p.dawdled(step.delay)
		}
		if got := p.window(c); got != step.want {
			t.Errorf("after %d answers in %v the window is %d, want %d", step.times, step.delay, got, step.want)
		}
	}
}
