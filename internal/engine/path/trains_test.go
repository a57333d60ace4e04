package path

import (
	"testing"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

func targetOf(step Step) uint32 { return step.Sends[0].Frame.(*wire.Probe).Target }

func TestAProberOnABusyChannelBehindBeaconsStaysHushedUntilItsFirstRealTrain(t *testing.T) {
	n := newNode(1, 2)
	n.channel.Adopt(wire.Channel{Broadcast: ms, Delay: 200 * ms}, start)
	n.NoteBusy(start)
	expect(t, "target of the hushing train", targetOf(n.Measure(n.at(start))), 0)
	expect(t, "time of the first real train", n.Deadline(), start+(120+2*252)*ms)
	expect(t, "hushed until then", n.HushedUntil() >= n.Deadline(), true)
	expect(t, "its target", targetOf(n.Advance(n.at(n.Deadline()))), wire.NodeID(2).Short())
}

func TestTheTargetIsTheMemberThatLosesLeast(t *testing.T) {
	n := newNode(1, 2, 3, 4)
	n.peers.Add(5)
	for id, loss := range map[wire.NodeID]uint8{2: 255, 3: 40, 4: 128} {
		n.peers.Get(id).SetLoss(loss)
	}
	n.Measure(n.at(start))
	expect(t, "target", n.run.target, 3)
}

func TestALoneNodeMeasuresNothing(t *testing.T) {
	n := newNode(1)
	expect(t, "probes", len(n.Measure(n.at(start)).Sends), 0)
	expect(t, "deadline", n.Deadline(), clock.Never)
}

func TestOnlyTheTargetsEchoOfTheLatestTrainCounts(t *testing.T) {
	n := newNode(1, 2)
	s := n.at(start)
	n.Measure(s)
	expect(t, "a second survey", len(n.Measure(s).Sends), 0)
	expect(t, "another node", len(n.OnEcho(s, start, 3, &wire.Echo{Train: 1}).Sends), 0)
	expect(t, "another train", len(n.OnEcho(s, start, 2, &wire.Echo{Train: 9}).Sends), 0)
	expect(t, "the right echo", len(n.OnEcho(s, start, 2, &wire.Echo{Train: 1}).Sends), 4)
}
