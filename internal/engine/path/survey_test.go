package path

import (
	"math/rand/v2"
	"testing"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

// An air is a model of the channel between a prober and its target.
type air struct {
	// A unicast of zero never arrives.
	broadcast, unicast, beacon time.Duration
	// Every loseEvery-th broadcast of a train is lost.
	loseEvery int
	// stall holds up each long broadcast train.
	stall time.Duration
	// busy puts data on the air during every train.
	busy bool
}

// carry takes a train to its target, and returns the echo, if any, with its time.
func (a air) carry(now clock.Moment, train []Send, target *node) (clock.Moment, []Send) {
	pace := a.unicast
	broadcast := train[0].To == Everyone
	if broadcast {
		pace = a.broadcast
	}
	if broadcast && a.beacon > 0 {
		now = now.Truncate(a.beacon) + a.beacon
	}
	if len(train) == 24 {
		now += a.stall
	}
	if pace == 0 {
		return now, nil
	}
	var step Step
	for i, send := range train {
		now += pace
		if !broadcast || a.loseEvery == 0 || (i+1)%a.loseEvery != 0 {
			step = target.hear(now, 1, send.Frame.(*wire.Probe))
		}
	}
	if len(step.Sends) == 0 && target.Deadline() != clock.Never {
		now = target.Deadline()
		step = target.Advance(target.at(now))
	}
	return now, step.Sends
}

// survey runs a whole survey, and returns its prober and the number of its trains.
func (a air) survey(t *testing.T) (n *node, trains int) {
	t.Helper()
	n = newNode(1, 2)
	target := newNode(2, 1)
	step := n.Measure(n.at(start))
	for ; n.Probing(); trains++ {
		if trains > 50 {
			t.Fatal("the survey does not end")
		}
		at, echoes := a.carry(n.now, step.Sends, target)
		if a.busy {
			n.OnData(at, &n.channel)
		}
		if len(echoes) == 0 {
			step = n.Advance(n.at(n.Deadline()))
		} else {
			step = n.OnEcho(n.at(at), at, 2, echoes[0].Frame.(*wire.Echo))
		}
	}
	expect(t, "the result is told", step.Measured, n.channel.Measured())
	expect(t, "hushed after the survey", n.HushedUntil() > n.now, false)
	return n, trains
}

func (a air) check(t *testing.T, n *node) {
	t.Helper()
	m := n.channel.Measurement(n.now)
	between(t, "broadcast", m.Broadcast, a.broadcast-us, a.broadcast)
	between(t, "unicast", m.Unicast, a.unicast-us, a.unicast)
	between(t, "delay", m.Delay, a.beacon-us, a.beacon+us)
}

func TestASurveyFindsWhatTheChannelCosts(t *testing.T) {
	for name, c := range map[string]struct {
		air           air
		trains, heard int
	}{
		"quiet":          {air{broadcast: 2 * ms, unicast: ms / 5}, 4, 24},
		"lossy":          {air{broadcast: 2 * ms, unicast: ms / 5, loseEvery: 3}, 4, 16},
		"behind beacons": {air{broadcast: 2 * ms, unicast: ms / 5, beacon: 200 * ms}, 4, 24},
		"no unicast":     {air{broadcast: 2 * ms}, 7, 24},
	} {
		t.Run(name, func(t *testing.T) {
			n, trains := c.air.survey(t)
			c.air.check(t, n)
			expect(t, "trains", trains, c.trains)
			expect(t, "counts", n.Counts(), ProbeCounts{Sent: 24, Heard: c.heard})
		})
	}
}

func TestASurveyMeasuresAnyQuietChannel(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		a := air{broadcast: ms/5 + clock.Within(rng, 10*ms), unicast: 20*us + clock.Within(rng, ms)}
		a.beacon = time.Duration(rng.IntN(4)) * 100 * ms
		n, _ := a.survey(t)
		a.check(t, n)
	}
}

func TestABusyOrDeafChannelGivesNoResultAndALaterTry(t *testing.T) {
	for _, a := range []air{{broadcast: ms, unicast: ms, busy: true}, {}} {
		n, _ := a.survey(t)
		expect(t, "measured", n.channel.Measured(), false)
		between(t, "next try", n.Deadline()-n.now, 4*sec, 6*time.Minute)
	}
}

func TestAStallIsNotTakenForABeaconAndIsMeasuredAgainSoon(t *testing.T) {
	n, trains := air{broadcast: 2 * ms, unicast: ms / 5, stall: 80 * ms}.survey(t)
	expect(t, "trains", trains, 4*3+1)
	expect(t, "held", n.channel.Figures().Buffered(), false)
	expect(t, "next survey", n.Deadline()-n.now, 5*sec)
}
