package path

import (
	"math/rand/v2"
	"testing"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

// A node is a Prober with all that the engine would lend it.
type node struct {
	Prober
	peers   Peers
	channel Channel
	ways    Ways
	now     clock.Moment
}

func newNode(self wire.NodeID, members ...wire.NodeID) *node {
	n := &node{Prober: NewProber(self, rand.New(rand.NewPCG(1, 2))), channel: NewChannel(0), ways: NewWays()}
	for _, id := range members {
		n.peers.Admit(n.peers.Add(id))
		n.ways.Hear(start, n.peers.Get(id), wire.Broadcast)
	}
	n.ways.Review(start, &n.peers)
	return n
}

// informed returns a node that knows a measurement from the start.
func informed() *node {
	n := newNode(1, 2)
	n.channel.Adopt(wire.Channel{Broadcast: ms}, start)
	n.OnWays(n.at(start))
	return n
}

// at sets the node's clock and returns its scene.
func (n *node) at(now clock.Moment) Scene {
	n.now = now
	timing := NewTiming(n.channel.Figures(), Group{Peers: len(n.peers.All()), Members: n.peers.Members()})
	return Scene{Now: now, Timing: timing, Peers: &n.peers, Channel: &n.channel, Ways: &n.ways}
}

func (n *node) hear(now clock.Moment, from wire.NodeID, probe *wire.Probe) Step {
	return n.OnProbe(n.at(now), now, n.peers.Get(from), probe)
}

func TestTheLowestIDMeasuresAndTheOthersStandBy(t *testing.T) {
	lowest := newNode(1, 2)
	lowest.OnWays(lowest.at(start))
	lowest.OnWays(lowest.at(start + 10*ms))
	expect(t, "the lowest", lowest.Deadline(), start+20*ms)
	other := newNode(2, 1)
	other.OnWays(other.at(start))
	between(t, "the other", other.Deadline()-start, 1520*ms, 3520*ms)
}

func TestOfTwoProbersTheHigherIDGivesWay(t *testing.T) {
	for rival, goesOn := range map[wire.NodeID]bool{1: false, 3: true} {
		n := newNode(2, rival)
		n.Measure(n.at(start))
		n.hear(start+ms, rival, &wire.Probe{})
		expect(t, "probing", n.Probing(), goesOn)
	}
}

func TestAHushLastsUntilTheProberSpeaksOrTheResultComes(t *testing.T) {
	for _, c := range []struct {
		name  string
		from  wire.NodeID
		frame wire.Frame
		want  clock.Moment
	}{
		{"the prober", 1, &wire.Report{}, 0},
		{"its acknowledgement", 1, &wire.Ack{}, start + 600*ms},
		{"its answer to a pull", 1, &wire.Data{Stage: wire.Direct}, start + 600*ms},
		{"its call", 1, &wire.Hello{Reach: &wire.Reach{Copies: wire.Ways(wire.Broadcast, wire.Unicast)}}, start + 600*ms},
		{"a third node", 3, &wire.Ack{}, start + 600*ms},
		{"the result", 3, &wire.Hello{Channel: wire.Channel{Broadcast: ms}}, 0},
		{"an old result", 3, &wire.Hello{Channel: wire.Channel{Broadcast: ms, Age: sec}}, start + 600*ms},
	} {
		n := newNode(2, 1, 3)
		n.hear(start, 1, &wire.Probe{})
		n.OnFrame(start+100*ms, c.from, c.frame)
		expect(t, c.name, n.HushedUntil(), c.want)
	}
}

func TestAStrangersProbeHushesOnlyANodeThatHasJustStarted(t *testing.T) {
	for after, want := range map[time.Duration]bool{sec: true, 4 * sec: false} {
		n := newNode(2)
		n.peers.Add(1)
		n.hear(start+after, 1, &wire.Probe{})
		expect(t, after.String(), n.HushedUntil() > n.now, want)
	}
}

func TestDataEndsTheWaitForAFirstMeasurement(t *testing.T) {
	n := newNode(2, 1)
	n.OnWays(n.at(start))
	expect(t, "ready", n.channel.ReadyAt(), start+3*sec)
	expect(t, "asks for the result", n.OnData(start+sec, &n.channel), true)
	expect(t, "asks again", n.OnData(start+sec, &n.channel), false)
}

func TestDoubtsWaitTwiceAsLongAfterEachRepeat(t *testing.T) {
	for repeats, wait := range []time.Duration{1, 2, 4, 8, 16, 32, 32} {
		n := informed()
		for range repeats {
			n.channel.Adopt(wire.Channel{Broadcast: ms}, start)
		}
		n.Doubt(n.at(start + wait*sec))
		expect(t, "after an early doubt", n.Deadline(), start+5*time.Minute+20*ms)
		n.Doubt(n.at(n.now + ms))
		between(t, "after a timely doubt", n.Deadline()-n.now, 0, 34*ms)
	}
}

func TestOnlyADoubtOrSeveralPullersHaltATransfer(t *testing.T) {
	for _, c := range []struct {
		doubt, want bool
		pullers     int
	}{{}, {pullers: 1}, {pullers: 2, want: true}, {doubt: true, want: true}} {
		n := informed()
		if c.doubt {
			n.Doubt(n.at(start + 2*sec))
		}
		s := n.at(n.Deadline())
		s.Pullers = c.pullers
		n.NoteBusy(s.Now)
		n.Advance(s)
		if n.Probing() != c.want {
			t.Errorf("%+v: probing is %v", c, n.Probing())
		}
	}
}

func TestAnotherNodesProbeSettlesADoubt(t *testing.T) {
	n := informed()
	n.Doubt(n.at(start + 2*sec))
	n.hear(n.now, 2, &wire.Probe{})
	between(t, "next survey", n.Deadline()-n.now, 2*sec, 4*sec)
}

func TestAnOutdatedMeasurementIsRepeatedAtOnce(t *testing.T) {
	n := informed()
	n.Outdate(n.at(start + sec))
	expect(t, "next survey", n.Deadline(), n.now+20*ms)
}

func TestOnlyANewerMeasurementIsTakenFromAHello(t *testing.T) {
	for _, c := range []struct {
		name         string
		theirs, want wire.Channel
	}{
		{"none", wire.Channel{}, wire.Channel{Broadcast: ms, Age: 9 * sec}},
		{"older", wire.Channel{Broadcast: 2 * ms, Age: 10 * sec}, wire.Channel{Broadcast: ms, Age: 9 * sec}},
		{"retold", wire.Channel{Broadcast: ms, Age: 8 * sec}, wire.Channel{Broadcast: ms, Age: 9 * sec}},
		{"newer", wire.Channel{Broadcast: 2 * ms, Age: sec}, wire.Channel{Broadcast: 2 * ms, Age: 1070 * ms}},
	} {
		n := informed()
		s := n.at(start + 9*sec)
		expect(t, c.name+" is informed", n.Informs(s, c.theirs), c.name == "none")
		n.OnMeasurement(s, c.theirs)
		expect(t, c.name, n.channel.Measurement(n.now), c.want)
	}
}
