package path

import (
	"testing"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

// usual is what a probe finds on an ordinary channel.
var usual = wire.Channel{Broadcast: 2 * ms, Unicast: ms / 5}

// saying returns a peer whose latest hello ended as given.
func saying(reach wire.Reach) *Peer { return &Peer{id: 2, says: &reach} }

// A feed brings a channel the data frames of one sender's bursts.
type feed struct {
	*Channel
	from    *Peer
	now     clock.Moment
	data    wire.Data
	pullers int
}

func newFeed(probed wire.Channel) *feed {
	return &feed{Channel: measured(probed), from: saying(wire.Reach{}), now: start}
}

// burst delivers a new burst that lasts for so many samples, with a frame each so often.
func (f *feed) burst(way wire.Way, each time.Duration, samples int) {
	f.data.Round++
	frames := int((sampleTime + each - 1) / each)
	for range 1 + samples*frames {
		f.now += each
		f.data.Seq++
		f.OnBurstFrame(Scene{Pullers: f.pullers}, f.now, f.from, way, &f.data)
	}
}

func TestWhatBurstsDeliverReplacesTheProbeOnlyIfItClearlyDiffers(t *testing.T) {
	for each, want := range map[time.Duration]time.Duration{
		10 * ms:    10 * ms,
		3 * ms:     usual.Broadcast,
		3 * ms / 2: usual.Broadcast,
		ms / 2:     ms / 2,
	} {
		f := newFeed(usual)
		f.burst(wire.Broadcast, each, 2)
		expect(t, "cost at "+each.String(), f.GroupCost(wire.Broadcast), want)
	}
}

func TestOneSlowSampleDecidesNothingAndOneGoodOneClearsAWay(t *testing.T) {
	f := newFeed(usual)
	f.burst(wire.Broadcast, usual.Broadcast, 1)
	f.burst(wire.Broadcast, 10*ms, 1)
	expect(t, "after one slow sample", f.GroupCost(wire.Broadcast), usual.Broadcast)
	f.burst(wire.Broadcast, 10*ms, 1)
	expect(t, "after two", f.GroupCost(wire.Broadcast), 10*ms)
	f.burst(wire.Broadcast, usual.Broadcast, 1)
	expect(t, "after a good one", f.GroupCost(wire.Broadcast), usual.Broadcast)
}

func TestThePausesBetweenBurstsCostNothing(t *testing.T) {
	f := newFeed(usual)
	for range 5 {
		f.now += sec
		f.burst(wire.Broadcast, usual.Broadcast, 0)
	}
	expect(t, "cost", f.GroupCost(wire.Broadcast), usual.Broadcast)
}

func TestAWayIsNotBlamedForItsSendersCeilingOrForPulls(t *testing.T) {
	capped := newFeed(usual)
	capped.from = saying(wire.Reach{Ceiling: 10 * ms})
	capped.burst(wire.Broadcast, 10*ms, 2)
	expect(t, "cost under a ceiling", capped.GroupCost(wire.Broadcast), usual.Broadcast)
	expect(t, "cost from that sender", capped.GroupCostFrom(capped.from), 10*ms)

	shared := newFeed(usual)
	shared.pullers = int((10*ms - usual.Broadcast) / usual.Unicast)
	shared.burst(wire.Broadcast, 10*ms, 2)
	expect(t, "cost among pullers", shared.GroupCost(wire.Broadcast), usual.Broadcast)
}

func TestAPlainPeerIsTakenToHaveThisNodesCeiling(t *testing.T) {
	c := NewChannel(10 * ms)
	c.Adopt(usual, start)
	expect(t, "a plain peer", c.GroupCostFrom(&Peer{}), 10*ms)
	expect(t, "one that states no ceiling", c.GroupCostFrom(saying(wire.Reach{})), usual.Broadcast)
}

func TestLossAndTheBeaconsQueueRaiseTheCost(t *testing.T) {
	lossy := measured(usual)
	for range lossMemory {
		lossy.CountLoss(1)
	}
	between(t, "with half lost", lossy.GroupCost(wire.Broadcast), 2*usual.Broadcast-50*us, 2*usual.Broadcast)
	held := measured(wire.Channel{Broadcast: ms, Delay: beaconQueue * 3 * ms})
	expect(t, "behind rare beacons", held.GroupCost(wire.Broadcast), 3*ms)
}

func TestABadVerdictHoldsForEveryGroupWayUntilOneShowsBetter(t *testing.T) {
	f := newFeed(usual)
	f.burst(wire.Broadcast, 10*ms, 2)
	expect(t, "cost of an untried way", f.GroupCost(wire.Multicast6), 10*ms)
	expect(t, "preferred among equals", f.Preferred(everyWay), wire.Broadcast)
	f.burst(wire.Multicast6, usual.Broadcast, 2)
	expect(t, "preferred", f.Preferred(everyWay), wire.Multicast6)
	expect(t, "preferred of those that work", f.Preferred(wire.Ways(wire.Multicast4)), wire.Multicast4)
}

func TestASlightlyCheaperWayIsNotPreferred(t *testing.T) {
	f := newFeed(usual)
	f.burst(wire.Broadcast, 10*ms, 2)
	f.burst(wire.Multicast4, 6*ms, 2)
	expect(t, "its cost", f.GroupCost(wire.Multicast4), 6*ms)
	expect(t, "preferred", f.Preferred(everyWay), wire.Broadcast)
}

func TestOnlyAMeasurementWithNewFiguresClearsTheVerdicts(t *testing.T) {
	f := newFeed(usual)
	f.burst(wire.Broadcast, 10*ms, 2)
	f.Adopt(usual, f.now)
	expect(t, "after the same figures", f.GroupCost(wire.Broadcast), 10*ms)
	f.Adopt(wire.Channel{Broadcast: ms}, f.now)
	expect(t, "after new ones", f.GroupCost(wire.Broadcast), ms)
}

func TestAWayIsDearIfItIsSlowAndCopiesToAllCostLess(t *testing.T) {
	expect(t, "an ordinary way", measured(usual).Dear(wire.Broadcast, 1), false)
	slow := measured(wire.Channel{Broadcast: 2 * dearGroup, Unicast: dearGroup / 5})
	expect(t, "a slow way and nine members", slow.Dear(wire.Broadcast, 9), true)
	expect(t, "a slow way and ten", slow.Dear(wire.Broadcast, 10), false)
}

func TestOnlyAClearlySlowerSenderHasAHandicap(t *testing.T) {
	for ceiling, want := range map[time.Duration]float64{0: 1, 3 * ms: 1, 5 * usual.Broadcast: 5} {
		c := NewChannel(ceiling)
		expect(t, "before a measurement", c.Handicap(), 1)
		c.Adopt(usual, start)
		expect(t, "with a ceiling of "+ceiling.String(), c.Handicap(), want)
	}
}

func TestAGroupWayIsCloggedIfItsHellosComeLaterThanAnyBeacon(t *testing.T) {
	type arrival struct {
		after  time.Duration
		number uint16
	}
	const sent, late = 7, unlikelyDelay + ms
	for name, c := range map[string]struct {
		byGroup []arrival
		want    time.Duration
	}{
		"the copy waits for a beacon":   {[]arrival{{longBeacon, sent}}, usual.Broadcast},
		"the copy is late":              {[]arrival{{late, sent}}, cloggedPace},
		"an earlier hello is late":      {[]arrival{{late, sent - 1}}, cloggedPace},
		"only a later hello comes":      {[]arrival{{late, sent + 1}}, usual.Broadcast},
		"the way has already caught up": {[]arrival{{ms, sent + 1}, {late, sent}}, usual.Broadcast},
		"no queue is that long":         {[]arrival{{longestQueue + ms, sent}}, usual.Broadcast},
	} {
		channel := measured(usual)
		var p Peer
		channel.OnHello(start, quick(), &p, wire.Unicast, &wire.Hello{Reach: wide(sent)})
		for _, a := range c.byGroup {
			channel.OnHello(start+a.after, quick(), &p, wire.Broadcast, &wire.Hello{Reach: wide(a.number)})
		}
		expect(t, name, channel.GroupCost(wire.Broadcast), c.want)
	}
}

func TestContentWaitsForNoMeasurementOfACloggedWay(t *testing.T) {
	n := newNode(1, 2)
	n.OnWays(n.at(start))
	p := n.peers.Get(2)
	hello := &wire.Hello{Reach: wide(1)}
	n.channel.OnHello(start, quick(), p, wire.Unicast, hello)
	expect(t, "waits before", n.channel.ReadyAt() > start+sec, true)
	n.channel.OnHello(start+sec, quick(), p, wire.Broadcast, hello)
	expect(t, "waits afterwards", n.channel.ReadyAt() > start+sec, false)
}
