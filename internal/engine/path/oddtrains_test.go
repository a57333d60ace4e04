package path

import (
	"testing"
	"time"

	"swapcast/wire"
)

// A surveyor is a node in mid-survey, whose targets' echoes a test makes up.
type surveyor struct {
	*node
	// step has the latest train.
	step Step
}

func newSurveyor(members ...wire.NodeID) *surveyor {
	n := newNode(1, members...)
	return &surveyor{node: n, step: n.Measure(n.at(start))}
}

func (v *surveyor) target() wire.NodeID { return wire.NodeID(targetOf(v.step)) }

// echo answers the latest train, of which the first frames have come, after a round trip.
func (v *surveyor) echo(heard int, spacing, roundTrip time.Duration) {
	first := v.step.Sends[0].Frame.(*wire.Probe)
	echo := wire.Echo{Train: first.Train, First: first.Left, Heard: uint8(heard), Spacing: spacing}
	echo.Delay = time.Duration(heard-1) * spacing
	s := v.at(v.now + roundTrip)
	v.step = v.OnEcho(s, s.Now, v.target(), &echo)
}

// pass answers so many trains, which have come whole and without a wait.
func (v *surveyor) pass(trains step, spacing time.Duration) {
	for range trains {
		frames := len(v.step.Sends)
		v.echo(frames, spacing, time.Duration(frames)*spacing)
	}
}

func TestAThinTrainThatWasCheapGetsASecondChance(t *testing.T) {
	v := newSurveyor(2)
	v.pass(timeBroadcast, ms)
	v.echo(4, ms, cheapTrain/2)
	expect(t, "frames of the next train", len(v.step.Sends), trainFrames[timeBroadcast])
	v.pass(1, ms)
	v.pass(1, usual.Unicast)
	expect(t, "result", v.channel.Probed(), wire.Channel{Broadcast: ms, Unicast: usual.Unicast})
	expect(t, "measured again soon", v.Deadline() <= v.now+spoiledPause, false)
}

func TestThinTrainsCostTheTimeForEachFrameThatArrived(t *testing.T) {
	const heard = 4
	for name, roundTrips := range map[string][]time.Duration{
		"one slow train":          {2 * cheapTrain},
		"the first of two counts": {cheapTrain / 4, cheapTrain / 2},
	} {
		v := newSurveyor(2)
		v.pass(timeBroadcast, ms)
		for _, roundTrip := range roundTrips {
			v.echo(heard, ms, roundTrip)
		}
		v.pass(1, usual.Unicast)
		expect(t, name, v.channel.Probed().Broadcast, roundTrips[0]/heard)
		expect(t, name+": next survey", v.Deadline(), v.now+spoiledPause)
	}
}

func TestATrainThatWaitsLongerThanAnyBeaconEndsTheGroupTrains(t *testing.T) {
	v := newSurveyor(2)
	// The echo is of a train that has already been given up and sent again.
	v.Advance(v.at(v.Deadline()))
	v.echo(trainFrames[findBeacon], ms, unlikelyDelay)
	expect(t, "receiver of the next train", v.step.Sends[0].To, 2)
	v.pass(1, usual.Unicast)
	expect(t, "result", v.channel.Probed(), wire.Channel{Broadcast: cloggedPace, Unicast: usual.Unicast, Delay: unlikelyDelay})
}

func TestALateTrainOnABusyChannelShowsNoClog(t *testing.T) {
	v := newSurveyor(2)
	v.NoteBusy(v.now + ms)
	v.echo(trainFrames[findBeacon], ms, 2*unlikelyDelay)
	expect(t, "receiver of the next train", v.step.Sends[0].To, Everyone)
}

func TestUnicastThatTookTurnsWithACloggedQueueIsTakenToBeUsual(t *testing.T) {
	v := newSurveyor(2)
	v.echo(trainFrames[findBeacon], ms, 2*unlikelyDelay)
	for range maxTries {
		v.OnFrame(v.now, 3, &wire.Hello{})
		v.pass(1, poorPull)
	}
	expect(t, "unicast", v.channel.Probed().Unicast, usualUnicast)
}

func TestSlowUnicastIsTimedWithOneOtherPeerAndTheBetterCounts(t *testing.T) {
	for second, want := range map[time.Duration]time.Duration{usual.Unicast: usual.Unicast, 2 * poorPull: poorPull} {
		v := newSurveyor(2, 3, 4)
		v.pass(timeUnicast, usual.Broadcast)
		first := v.target()
		v.pass(1, poorPull)
		if !v.Probing() || v.target() == first {
			t.Fatal("no other peer is asked")
		}
		expect(t, "receiver of its train", v.step.Sends[0].To, v.target())
		v.pass(1, second)
		expect(t, "probing", v.Probing(), false)
		expect(t, "unicast", v.channel.Probed().Unicast, want)
	}
}

func TestOneTargetIsEnoughIfItIsFastOrAlone(t *testing.T) {
	for unicast, members := range map[time.Duration][]wire.NodeID{usual.Unicast: {2, 3}, poorPull: {2}} {
		v := newSurveyor(members...)
		v.pass(timeUnicast, usual.Broadcast)
		v.pass(1, unicast)
		expect(t, "result", v.channel.Probed(), wire.Channel{Broadcast: usual.Broadcast, Unicast: unicast})
	}
}

func TestASilentSecondTargetLeavesTheFirstOnesResult(t *testing.T) {
	v := newSurveyor(2, 3)
	v.pass(timeUnicast, usual.Broadcast)
	v.pass(1, poorPull)
	expect(t, "unanswered", v.Advance(v.at(v.Deadline())).Unanswered, v.target())
	for n := 0; n < maxTries && v.Probing(); n++ {
		v.Advance(v.at(v.Deadline()))
	}
	expect(t, "result", v.channel.Probed(), wire.Channel{Broadcast: usual.Broadcast, Unicast: poorPull})
}

func TestNoUnicastTrainGoesToATargetThatUnicastDoesNotReach(t *testing.T) {
	v := newSurveyor(2)
	v.greeted(start, 2, &wire.Reach{Hears: wire.Ways(wire.Broadcast)}, wire.Broadcast)
	v.pass(timeUnicast, usual.Broadcast)
	expect(t, "further probes", len(v.step.Sends), 0)
	expect(t, "result", v.channel.Probed(), wire.Channel{Broadcast: usual.Broadcast})
}

func TestTheTargetIsInReachAndBehindTheRadioWhateverItLoses(t *testing.T) {
	n := newNode(1, 2, 3, 4)
	n.greeted(start, 2, &wire.Reach{Hears: everyWay, Spacing: 20 * us}, wire.Broadcast)
	n.greeted(start, 3, &wire.Reach{Hears: everyWay, Spacing: 2 * ms}, wire.Broadcast)
	n.greeted(start, 4, &wire.Reach{Hears: wire.Ways(wire.Unicast), Spacing: 2 * ms}, wire.Unicast)
	n.peers.Get(3).SetLoss(128)
	expect(t, "target", targetOf(n.Measure(n.at(start))), wire.NodeID(3).Short())
}
