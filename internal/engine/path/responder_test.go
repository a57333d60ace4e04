package path

import (
	"testing"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

func TestAnEchoLeavesOutAStallABunchAndARepeat(t *testing.T) {
	n := newNode(2, 1)
	var step Step
	for _, probe := range []struct {
		after time.Duration
		left  uint8
	}{{0, 6}, {2 * ms, 5}, {3 * ms, 5}, {6 * ms, 3}, {56 * ms, 2}, {56 * ms, 1}, {58 * ms, 0}} {
		expect(t, "early echoes", len(step.Sends), 0)
		step = n.hear(start+probe.after, 1, &wire.Probe{Train: 7, Left: probe.left, Target: n.self.Short()})
	}
	want := wire.Echo{Train: 7, First: 6, Heard: 6, Spacing: 2 * ms, Delay: 58 * ms}
	echo := *step.Sends[0].Frame.(*wire.Echo)
	echo.Spacing = echo.Spacing.Round(us)
	expect(t, "echo", echo, want)
	expect(t, "receiver", step.Sends[0].To, 1)
}

func TestATrainWhoseEndIsLostIsAnsweredOnce(t *testing.T) {
	n := newNode(2, 1)
	n.hear(start, 1, &wire.Probe{Left: 5, Target: n.self.Short()})
	n.hear(start+2*ms, 1, &wire.Probe{Left: 4, Target: n.self.Short()})
	expect(t, "deadline", n.Deadline(), start+52*ms)
	expect(t, "echoes before it", len(n.Advance(n.at(start+51*ms)).Sends), 0)
	expect(t, "echoes at it", len(n.Advance(n.at(start+52*ms)).Sends), 1)
	expect(t, "deadline afterwards", n.Deadline(), clock.Never)
}

func TestOfTrainsThatMingleOnlyTheLowestSendersIsTimed(t *testing.T) {
	var r responder
	const frames = 4
	for left := frames - 1; left >= 0; left-- {
		probe := &wire.Probe{Train: 1, Left: uint8(left)}
		expect(t, "the lower is complete", r.onProbe(start, 1, probe), left == 0)
		expect(t, "the higher is complete", r.onProbe(start, 2, probe), false)
	}
	expect(t, "heard", r.answer(start).Frame.(*wire.Echo).Heard, frames)
	expect(t, "the higher, later", r.onProbe(start+minEchoWait, 2, &wire.Probe{Train: 2}), true)
}
