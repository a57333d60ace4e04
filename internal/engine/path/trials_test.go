package path

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

// pullGap is the time between two pulls that a trier serves.
const pullGap = 10 * ms

// A trier is a node that sends and hears trials.
type trier struct {
	*node
	trials Trials
	// heard counts the trains that it has been given.
	heard uint16
}

// newTrier returns one to which the given ways have brought a frame.
func newTrier(probed wire.Channel, proven ...wire.Way) *trier {
	r := &trier{node: newLinkedNode(2), trials: NewTrials(rand.New(rand.NewPCG(1, 2)))}
	r.greeted(start, 2, &wire.Reach{Hears: everyWay}, proven...)
	r.channel.Adopt(probed, start)
	r.channel.spacer.median = probed.Broadcast
	r.now = start
	return r
}

type sentTrain struct {
	at     clock.Moment
	way    wire.Way
	frames []wire.Frame
}

// serve answers so many pullers for a time, and returns the trains that were sent meanwhile.
func (r *trier) serve(pullers int, d time.Duration) (trains []sentTrain) {
	for end := r.now + d; r.now < end; {
		s := r.at(r.now + pullGap)
		s.Pullers = pullers
		if way, frames := r.trials.OnPull(s); frames != nil {
			trains = append(trains, sentTrain{r.now, way, frames})
		}
	}
	return trains
}

// hearTrial takes the first frames of another node's train.
func (r *trier) hearTrial(way wire.Way, frames int, each time.Duration) {
	r.heard++
	for n := range frames {
		s := r.at(r.now + each)
		r.trials.OnTrial(s, s.Now, 2, way, &wire.Trial{Train: r.heard, Left: uint8(trialFrames - 1 - n)})
	}
}

// clog has the node find every group way clogged.
func (r *trier) clog() { r.channel.believe(wire.Broadcast, cloggedPace) }

func TestAHolderTriesTheProvenWaysInTurnWithWholeTrains(t *testing.T) {
	trains := newTrier(usual, wire.Broadcast, wire.Multicast6).serve(2, time.Minute)
	if len(trains) < 4 {
		t.Fatalf("only %d trains", len(trains))
	}
	for n, train := range trains {
		expect(t, "way", train.way, []wire.Way{wire.Multicast6, wire.Broadcast}[n%2])
		expect(t, "frames", len(train.frames), trialFrames)
		for i, frame := range train.frames {
			expect(t, "frame", *frame.(*wire.Trial), wire.Trial{Train: uint16(n + 1), Left: uint8(trialFrames - 1 - i)})
		}
	}
}

func TestNoWayIsTriedForOnePullerOrBeforeItHasBroughtAFrame(t *testing.T) {
	expect(t, "trains for one puller", len(newTrier(usual, wire.Broadcast).serve(1, time.Minute)), 0)
	expect(t, "trains by unproven ways", len(newTrier(usual, wire.Unicast).serve(2, time.Minute)), 0)
}

func TestTrainsTakeASmallShareOfASlowChannel(t *testing.T) {
	const span, pace = 10 * time.Minute, 10 * ms
	trains := newTrier(wire.Channel{Broadcast: pace}, wire.Broadcast).serve(2, span)
	allowed := clock.Scale(span, trialShare)
	between(t, "air", time.Duration(len(trains))*trialFrames*pace, allowed/2, allowed)
}

func TestTheGapBetweenTrainsDoublesAndStartsAfreshAfterAPause(t *testing.T) {
	r := newTrier(wire.Channel{Broadcast: FastestRadio}, wire.Broadcast)
	for range 2 {
		previous := r.now
		trains := r.serve(2, time.Minute)
		expect(t, "the longest gap is reached", len(trains) > maxTrialDoublings+1, true)
		for n, train := range trains {
			gap := minTrialGap << min(n, maxTrialDoublings)
			between(t, "gap", train.at-previous, gap, gap*3/2+2*pullGap)
			previous = train.at
		}
		r.now += 2 * minTrialGap
	}
}

func TestAnotherHoldersTrainsStandForThisOnes(t *testing.T) {
	r := newTrier(usual, wire.Broadcast)
	var trains []sentTrain
	for range 60 {
		trains = slices.Concat(trains, r.serve(2, minTrialGap))
		r.hearTrial(wire.Broadcast, 1, ms)
	}
	expect(t, "trains", len(trains), 0)
}

func TestATrialBringsBackItsOwnWayOnceEnoughOfItHasCome(t *testing.T) {
	r := newTrier(usual)
	r.clog()
	for range 2 {
		r.hearTrial(wire.Multicast4, trialHeard-1, usual.Broadcast)
	}
	expect(t, "after short trains", r.channel.GroupCost(wire.Multicast4), cloggedPace)
	r.hearTrial(wire.Multicast4, trialHeard, usual.Broadcast)
	expect(t, "after a long one", r.channel.GroupCost(wire.Multicast4), usual.Broadcast)
	expect(t, "another way", r.channel.GroupCost(wire.Broadcast), cloggedPace)
}

func TestASlowTrialNeverMakesAWayDearer(t *testing.T) {
	r := newTrier(usual)
	r.hearTrial(wire.Broadcast, trialFrames, 10*ms)
	expect(t, "a way that was good", r.channel.GroupCost(wire.Broadcast), usual.Broadcast)
	r.clog()
	r.hearTrial(wire.Broadcast, trialFrames, 10*ms)
	expect(t, "a way that was worse", r.channel.GroupCost(wire.Broadcast), 10*ms)
}

func TestAWholeTrainOutweighsOnlyAHeavyLoss(t *testing.T) {
	for missed, outweighed := range map[int]bool{10: false, 70: true} {
		r := newTrier(usual)
		r.channel.CountLoss(missed)
		r.hearTrial(wire.Broadcast, trialFrames, usual.Broadcast)
		expect(t, "the loss is forgotten", r.channel.Loss() == 0, outweighed)
	}
}

func TestAWayThatKeepsFailingAfterTrialsIsDistrustedForLonger(t *testing.T) {
	r := newTrier(usual)
	believedAt := func(at clock.Moment) bool {
		r.clog()
		r.now = at
		r.hearTrial(wire.Broadcast, trialHeard, usual.Broadcast)
		return r.channel.GroupCost(wire.Broadcast) < cloggedPace
	}
	expect(t, "the first trial", believedAt(start), true)
	for wait := minTrialGap; wait < 4*maxDistrust; wait *= 2 {
		until := r.now + min(wait, maxDistrust)
		expect(t, "a trial too soon", believedAt(until-100*ms), false)
		expect(t, "a trial after the wait", believedAt(until), true)
	}
	expect(t, "a trial after a long calm", believedAt(r.now+2*maxDistrust), true)
	expect(t, "the one after that", believedAt(r.now+minTrialGap), true)
}
