package path

import (
	"testing"
	"time"

	"swapcast/wire"
)

const poorPull = 5 * ms

func TestAHolderIsPullableUnlessSomethingSpeaksAgainstIt(t *testing.T) {
	works := measured(usual)
	failed := measured(wire.Channel{Broadcast: usual.Broadcast})
	expect(t, "a plain holder", works.Pullable(&Peer{}), true)
	expect(t, "a plain holder after a failed probe", failed.Pullable(&Peer{}), false)
	expect(t, "a newer holder after a failed probe", failed.Pullable(saying(wire.Reach{})), true)
	expect(t, "one that answers no pulls", works.Pullable(saying(wire.Reach{NoPulls: true})), false)
	expect(t, "one that unicast does not reach", works.Pullable(&Peer{lacks: wire.Ways(wire.Unicast)}), false)
}

func TestAHoldersOwnCostCountsOnlyIfItClearlyDiffersFromTheProbe(t *testing.T) {
	for airtime, want := range map[time.Duration]time.Duration{
		0:                     usual.Unicast,
		usual.Unicast * 3 / 2: usual.Unicast,
		usual.Unicast / 4:     usual.Unicast / 4,
		poorPull:              poorPull,
	} {
		c := measured(usual)
		var holder Peer
		c.NotePull(start, &holder, airtime)
		expect(t, "cost after "+airtime.String(), c.LatestPullCost(start, &holder), want)
		expect(t, "may be beaten after "+airtime.String(), c.MayBeBeaten(start, &holder), airtime == poorPull)
	}
}

func TestAGoodHolderTurnsPoorAfterTwoSamplesAndRecoversAfterOne(t *testing.T) {
	c := measured(usual)
	var holder Peer
	for _, step := range []struct{ airtime, want time.Duration }{
		{usual.Unicast, usual.Unicast},
		{poorPull, usual.Unicast},
		{0, usual.Unicast},
		{poorPull, poorPull},
		{usual.Unicast, usual.Unicast},
	} {
		c.NotePull(start, &holder, step.airtime)
		expect(t, "cost after "+step.airtime.String(), c.LatestPullCost(start, &holder), step.want)
	}
}

func TestAPoorHolderIsTriedAgainAfterEverLongerWaits(t *testing.T) {
	c := measured(usual)
	var holder Peer
	now := start
	for relapse := range maxCostDoublings + 2 {
		// The second sample belongs to the same relapse.
		c.NotePull(now, &holder, poorPull)
		c.NotePull(now, &holder, poorPull)
		now += minCostLife << min(relapse, maxCostDoublings)
		expect(t, "cost just before it is forgotten", c.LatestPullCost(now-1, &holder), poorPull)
		expect(t, "cost afterwards", c.LatestPullCost(now, &holder), usual.Unicast)
	}
}

func TestAPoorCostDecidesBetweenWaysOnlyOnceItHasLasted(t *testing.T) {
	c := measured(usual)
	var holder Peer
	settled := start + settleLags*quick().Lag()
	c.NotePull(start, &holder, poorPull)
	c.NotePull(settled-1, &holder, poorPull)
	expect(t, "before", c.PullCost(settled-1, quick(), &holder, false), usual.Unicast)
	c.NotePull(settled, &holder, poorPull)
	expect(t, "after", c.PullCost(settled, quick(), &holder, false), poorPull)
}

func TestAGoodCostIsBelievedAtOnceAsFarAsWasHoped(t *testing.T) {
	c := measured(wire.Channel{Broadcast: usual.Broadcast, Unicast: poorPull})
	var holder Peer
	c.NotePull(start, &holder, usual.Unicast)
	expect(t, "cost", c.PullCost(start, quick(), &holder, false), usual.Broadcast/unicastAdvantage)
}

func TestTheFirstFewHoldersAreHopedToBeatAPoorProbe(t *testing.T) {
	c := measured(wire.Channel{Broadcast: usual.Broadcast, Unicast: poorPull})
	hoped := usual.Broadcast / unicastAdvantage
	for range hopefulHolders {
		var holder Peer
		expect(t, "where a try is worth it", c.PullCost(start, quick(), &holder, true), hoped)
		expect(t, "where it is not", c.PullCost(start, quick(), &holder, false), poorPull)
		expect(t, "among holders", c.LatestPullCost(start, &holder), hoped)
		c.NotePull(start, &holder, poorPull)
		c.NotePull(start, &holder, poorPull)
		expect(t, "after the try", c.PullCost(start, quick(), &holder, true), poorPull)
	}
	expect(t, "a further holder", c.PullCost(start, quick(), &Peer{}, true), poorPull)
}

func TestNoPullIsCheaperThanItsHoldersCeiling(t *testing.T) {
	c := measured(usual)
	holder := saying(wire.Reach{Ceiling: 10 * ms})
	expect(t, "among holders", c.LatestPullCost(start, holder), 10*ms)
	expect(t, "among ways", c.PullCost(start, quick(), holder, true), 10*ms)
}

func TestTheProbeIsDoubtedOncePullsHaveLongCostFarMore(t *testing.T) {
	lasting := sampleTime + settleLags*usual.Delay
	for name, c := range map[string]struct {
		second  wire.NodeID
		after   time.Duration
		airtime time.Duration
		want    bool
	}{
		"one holder, briefly":    {1, lasting - 1, poorPull, false},
		"one holder, for long":   {1, lasting, poorPull, true},
		"two holders, briefly":   {2, 1, poorPull, false},
		"two holders, for long":  {2, lasting, poorPull, true},
		"two that are just slow": {2, lasting, (wideGap - 1) * usual.Unicast, false},
	} {
		channel := measured(usual)
		holders := map[wire.NodeID]*Peer{1: {id: 1}, 2: {id: 2}}
		channel.NotePull(start, holders[1], c.airtime)
		channel.NotePull(start+c.after, holders[c.second], c.airtime)
		expect(t, name, channel.Implausible(), c.want)
	}
}

func TestAPoorProbersFigureDoesNotReplaceWhatPullsHaveJustCost(t *testing.T) {
	poor := wire.Channel{Broadcast: usual.Broadcast, Unicast: poorPull}
	for after, want := range map[time.Duration]time.Duration{ms: usual.Unicast, minCostLife: poorPull} {
		c := measured(usual)
		c.NotePull(start, &Peer{}, usual.Unicast)
		c.Adopt(poor, start+after)
		expect(t, after.String(), c.Probed().Unicast, want)
	}
}

func TestNoHolderIsHopedToBeatAChannelOfOneHop(t *testing.T) {
	c := measured(wire.Channel{Broadcast: 600 * time.Microsecond, Unicast: 650 * time.Microsecond})
	expect(t, "cost", c.PullCost(start, quick(), &Peer{}, true), c.Probed().Unicast)
}
