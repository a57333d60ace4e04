package path

import (
	"cmp"
	"math/rand/v2"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

const (
	// A train has trialFrames, and counts once trialHeard of them have come. That is more
	// than an access point lets through at once when it limits or holds group frames.
	trialFrames = 24
	trialHeard  = 16

	// Trains take at most trialShare of the air, and lie at least minTrialGap apart. No radio
	// spends more than slowestRadio on a frame, whatever a way seems to cost. The gap doubles
	// after each train, up to maxTrialDoublings times.
	trialShare        = 0.02
	minTrialGap       = time.Second
	slowestRadio      = 13 * time.Millisecond
	maxTrialDoublings = 2

	// A trial outweighs the recorded loss if its own is lower by clearlyLowerLoss.
	clearlyLowerLoss = 0.25
	// A way may pass a train and still fail a burst. So after a trial has brought a way back,
	// none is believed for minTrialGap, and for twice as long each further time, up to
	// maxDistrust. The doubling starts afresh after twice that.
	maxDistrust = time.Minute
)

// Trials tries the group ways while peers pull instead. The holder now and then sends a
// short train among its answers, and each node that hears it judges the way for itself.
// Nobody keeps quiet for it, so a trial halts no transfer.
type Trials struct {
	rng *rand.Rand

	// pulled is when this node was last pulled from, and due when it next sends a train.
	pulled, due clock.Moment
	// sent counts the trains since the pulls began, and number is that of the latest.
	sent   int
	number uint16

	// heard is the train that is being timed.
	heard heardTrain
	// believed is when a trial last brought a way back, and distrust how long the next must wait.
	believed clock.Moment
	distrust time.Duration
}

type heardTrain struct {
	sender wire.NodeID
	number uint16
	first  clock.Moment
	frames int
}

// NewTrials returns trials that wait for a first pull.
func NewTrials(rng *rand.Rand) Trials { return Trials{rng: rng} }

// OnPull notes that this node serves a pull. It returns a train and its way, if one is due.
func (t *Trials) OnPull(s Scene) (way wire.Way, train []wire.Frame) {
	if s.Now-t.pulled > minTrialGap {
		t.sent = 0
		t.postpone(s)
	}
	t.pulled = s.Now
	// No group way is worth trying for one receiver.
	if s.Now < t.due || s.Pullers < 2 {
		return 0, nil
	}
	// The way that has just been found wanting comes last.
	var ways []wire.Way
	for _, other := range GroupWays {
		if other != s.Ways.Group() && s.Ways.Proven(other) {
			ways = append(ways, other)
		}
	}
	ways = append(ways, s.Ways.Group())
	way = ways[t.sent%len(ways)]
	t.sent++
	t.number++
	t.postpone(s)
	if !s.Ways.Proven(way) {
		return 0, nil
	}
	for left := trialFrames - 1; left >= 0; left-- {
		train = append(train, &wire.Trial{Train: t.number, Left: uint8(left)})
	}
	return way, train
}

// postpone sets the time of the next train. The waits of several holders differ, so that
// the first one's train stands for all.
func (t *Trials) postpone(s Scene) {
	// A way that delivers little may be dropping frames, which takes no air, or may be slow.
	// The gap between frames that do arrive in a row tells which.
	each := cmp.Or(max(s.Channel.Spacing(), s.Peers.widest), defaultPace)
	air := trialFrames * min(each, slowestRadio)
	gap := max(clock.Scale(air, 1/trialShare), minTrialGap<<min(t.sent, maxTrialDoublings))
	t.due = s.Now + gap + clock.Within(t.rng, gap/2)
}

// OnTrial takes a frame of another node's train, which came by a group way at the given moment.
func (t *Trials) OnTrial(s Scene, at clock.Moment, from wire.NodeID, way wire.Way, trial *wire.Trial) {
	h := &t.heard
	if h.sender != from || h.number != trial.Train {
		*h = heardTrain{sender: from, number: trial.Train, first: at}
		t.sent++
		t.postpone(s)
	}
	h.frames++
	if h.frames != trialHeard || s.Now < t.believed+t.distrust {
		return
	}
	before := s.Channel.GroupCost(way)
	loss := 1 - trialHeard/float64(max(trialFrames-int(trial.Left), trialHeard))
	s.Channel.onTrial(way, (at-h.first)/(trialHeard-1), loss, s.Pullers)
	if s.Channel.GroupCost(way) < before*3/4 {
		t.believe(s.Now)
	}
}

func (t *Trials) believe(now clock.Moment) {
	if now-t.believed > 2*maxDistrust {
		t.distrust = 0
	}
	t.believed = now
	t.distrust = clock.Clamp(2*t.distrust, minTrialGap, maxDistrust)
}

// onTrial takes the time for each frame of a train, and its loss. Pulls have slowed the
// train, so it can only show that a way is better than was thought.
func (c *Channel) onTrial(way wire.Way, each time.Duration, loss float64, pullers int) {
	if loss < c.loss-clearlyLowerLoss {
		c.loss = loss
		c.lossSample = trialFrames
	}
	verdict := c.verdict(each, 0, pullers)
	if verdict == 0 {
		verdict = c.expected(0)
	}
	if verdict < c.GroupCost(way) {
		c.met[way] = verdict
		c.sampler = sampler{}
	}
}
