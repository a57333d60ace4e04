package path

import (
	"testing"
	"time"

	"swapcast/wire"
)

// hearTrain gives a channel a train with just enough gaps for a sample.
func hearTrain(c *Channel, gap time.Duration) {
	at := start
	for left := spacingSample; left >= 0; left-- {
		at += gap
		c.OnTrainFrame(at, 2, &wire.Probe{Train: 1, Left: uint8(left)})
	}
}

func TestTheSpacingIsTheUsualGapWhateverStallsAndBunchesThereAre(t *testing.T) {
	c := measured(usual)
	odd := map[int]time.Duration{3: sec, 4: 0, 5: 0}
	at := start
	for n := range spacingSample + 1 {
		gap, isOdd := odd[n]
		if !isOdd {
			gap = ms
		}
		at += gap
		expect(t, "spacing before a full sample", c.Spacing(), 0)
		complete := c.OnBurstFrame(Scene{}, at, &Peer{id: 2}, wire.Broadcast, &wire.Data{Seq: uint16(n)})
		expect(t, "the sample is complete", complete, n == spacingSample)
	}
	expect(t, "spacing", c.Spacing(), ms)
}

func TestOnlyConsecutiveFramesOfOneTrainGiveAGap(t *testing.T) {
	for name, nth := range map[string]func(n uint8) (wire.NodeID, wire.Probe){
		"every other frame is lost": func(n uint8) (wire.NodeID, wire.Probe) { return 2, wire.Probe{Left: 200 - 2*n} },
		"two senders take turns":    func(n uint8) (wire.NodeID, wire.Probe) { return wire.NodeID(2 + n%2), wire.Probe{Left: 200 - n} },
		"each is of a new train":    func(n uint8) (wire.NodeID, wire.Probe) { return 2, wire.Probe{Train: uint16(n), Left: 200 - n} },
	} {
		c := measured(usual)
		for n := range uint8(2 * spacingSample) {
			from, probe := nth(n)
			c.OnTrainFrame(start+time.Duration(n)*ms, from, &probe)
		}
		expect(t, name, c.Spacing(), 0)
	}
}

func TestFramesThatComeAllAtOnceStillGiveASpacing(t *testing.T) {
	c := measured(usual)
	hearTrain(c, 0)
	expect(t, "spacing", c.Spacing(), minPace)
}

func TestASpacingIsNewsIfItIsFarFromThePaceAndFromWhatWasStated(t *testing.T) {
	for name, c := range map[string]struct {
		pace, spacing, stated time.Duration
		want                  bool
	}{
		"near the pace":              {pace: ms, spacing: 2 * ms},
		"far below the pace":         {pace: ms, spacing: 20 * us, want: true},
		"far above the pace":         {pace: ms, spacing: 5 * ms, want: true},
		"already stated":             {pace: ms, spacing: 5 * ms, stated: 4 * ms},
		"stated otherwise":           {pace: ms, spacing: 5 * ms, stated: ms, want: true},
		"both faster than any radio": {pace: 20 * us, spacing: FastestRadio},
	} {
		channel := measured(wire.Channel{Broadcast: c.pace})
		expect(t, name+", before a sample", channel.SpacingIsNews(c.stated), false)
		hearTrain(channel, c.spacing)
		expect(t, name, channel.SpacingIsNews(c.stated), c.want)
	}
}

func TestAPeerWhoseFramesComeFarCloserThanAnothersIsBeforeTheRadio(t *testing.T) {
	n := newLinkedNode(2, 3, 4, 5, 6)
	for id, spacing := range map[wire.NodeID]time.Duration{2: 2 * ms, 3: ms, 4: 20 * us, 5: 0} {
		n.greeted(start, id, &wire.Reach{Hears: everyWay, Spacing: spacing}, wire.Broadcast)
	}
	// Neither a member that is apart nor a stranger sets the standard.
	n.greeted(start, 6, &wire.Reach{Hears: wire.Ways(wire.Unicast), Spacing: sec}, wire.Unicast)
	n.peers.Add(7)
	n.greeted(start, 7, &wire.Reach{Hears: everyWay, Spacing: sec}, wire.Broadcast)
	for id, want := range map[wire.NodeID]int{2: behindRadio, 3: behindRadio, 4: beforeRadio, 5: unplaced} {
		expect(t, "earliness of "+id.String(), n.peers.Earliness(start, n.peers.Get(id)), want)
	}
}

func TestAPeerOutrunsTheRadioByItsPaceOrByMoreFramesThanABeaconHolds(t *testing.T) {
	radio := Figures{Pace: ms, ProbedPace: ms}
	cable := Figures{Pace: 50 * us, ProbedPace: 50 * us}
	beacons := Figures{Pace: 50 * us, ProbedPace: 50 * us, Delay: 200 * ms}
	for name, c := range map[string]struct {
		figures Figures
		frames  int
		took    time.Duration
		want    bool
	}{
		"somewhat early":            {radio, 31, 15 * ms, false},
		"far too early":             {radio, 31, 5 * ms, true},
		"there is no radio":         {cable, MoreThanABeacon + 1, 0, false},
		"one beacon's frames":       {beacons, MoreThanABeacon, 10 * ms, false},
		"more, within one interval": {beacons, MoreThanABeacon + 1, 10 * ms, true},
		"more, over two beacons":    {beacons, MoreThanABeacon + 1, beacons.Delay, false},
	} {
		var p Peer
		expect(t, name, p.Outran(start, NewTiming(c.figures, Group{}), c.frames, c.took), c.want)
	}
}

func TestAPeerThatOutranTheRadioIsTakenToBeOnTheCableForAWhile(t *testing.T) {
	var table Peers
	p := table.Add(2)
	timing := NewTiming(Figures{Pace: ms, ProbedPace: ms}, Group{})
	expect(t, "the first time is news", p.Outran(start, timing, 31, ms), true)
	expect(t, "the second time is news", p.Outran(start+sec, timing, 31, ms), false)
	expect(t, "meanwhile", table.Earliness(start+earlyFor-1, p), beforeRadio)
	expect(t, "afterwards", table.Earliness(start+earlyFor, p), unplaced)
}

func TestAPeerStaysOnTheCableWhenPullsWidenItsSpacing(t *testing.T) {
	const pace = ms
	timing := NewTiming(Figures{Pace: pace, ProbedPace: pace}, Group{})
	var peers Peers
	p := peers.Add(1)
	p.says = &wire.Reach{Spacing: pace}
	peers.widest = pace
	p.place(start, timing, pace)
	expect(t, "at the radio's pace", peers.Earliness(start, p), behindRadio)
	p.place(start, timing, pace/(spacingGap+1))
	p.place(start+sec, timing, pace)
	expect(t, "once it has been faster", peers.Earliness(start+sec, p), beforeRadio)
}
