package path

import (
	"cmp"
	"time"

	"swapcast/wire"
)

// A step is one train of a survey.
type step int

// Each train leaves on the echo of the one before. The first echo comes just
// after a beacon, if there are any, so the next two trains wait for a whole
// interval. Both must wait, since one may merely have queued behind other traffic.
const (
	findBeacon step = iota
	timeBeacon
	timeBroadcast
	timeUnicast
)

// trainFrames has the length of each train. The short ones only have to arrive,
// and the long ones are timed.
var trainFrames = [...]int{findBeacon: 4, timeBeacon: 4, timeBroadcast: 24, timeUnicast: 32}

const (
	// maxTries is how often a survey tries before it settles for what it has.
	maxTries = 4
	// An echo is waited for until its train could have arrived twice over, plus
	// echoGrace. minEchoWait outlasts a usual beacon interval that is not yet known.
	echoGrace   = 50 * time.Millisecond
	minEchoWait = 350 * time.Millisecond
	// minStall is the least unexplained wait that spoils a train.
	minStall = 2 * time.Millisecond
	// A wait also passes if it is within one in beaconJitter of the beacon's interval.
	beaconJitter = 4
	// A unicast train is timed only if at least one in heardShare of its frames arrived.
	heardShare = 4
	// A long broadcast train of which most is missing gets a second chance, in case that
	// was a run of losses, unless it took longer than cheapTrain.
	cheapTrain = 100 * time.Millisecond
	// A clogged way is taken to pass one frame in cloggedPace, as the slowest drivers do.
	cloggedPace = 25 * time.Millisecond
	// The floor under a unicast's airtime leaves it unicastAdvantage times as fast
	// as a broadcast.
	unicastAdvantage = 4
)

// A survey is one measurement of the channel, by trains of probes to one peer.
// After each event it says whether the train of its current step is to be sent,
// or whether it is over.
type survey struct {
	step  step
	tries int
	// result is zero at the end if the survey has failed.
	result wire.Channel
	// spoiled is set if the result is the best of several bad tries.
	spoiled bool
	// thin is the time for each frame that arrived of a long broadcast train that
	// mostly did not, or zero.
	thin time.Duration
	// secondTarget is set once another peer has been asked about unicast.
	secondTarget bool
}

// An outcome is what became of one train.
type outcome struct {
	echo wire.Echo
	// roundTrip is the time from sending the train until its echo came.
	roundTrip time.Duration
	// busy is set if data or another node's probes were on the air meanwhile.
	busy bool
	// chatter is set if a third node was heard meanwhile.
	chatter bool
}

func (s *survey) frames() int { return trainFrames[s.step] }

// patience returns how long to wait for the current train's echo.
func (s *survey) patience() time.Duration {
	train := s.result.Delay + time.Duration(s.frames())*s.result.Broadcast
	return max(2*train+echoGrace, minEchoWait) << s.tries
}

// onEcho takes an answer to the current train.
func (s *survey) onEcho(t outcome) (over bool) {
	heard := int(t.echo.Heard)
	switch {
	case s.step >= timeBroadcast && t.busy:
		return s.retry(true)
	case s.step == timeUnicast && heard < s.frames()/heardShare:
		return s.retry(false)
	case s.step == timeUnicast:
		return s.onUnicastEcho(t)
	case s.step == timeBroadcast && heard < s.frames()/2:
		s.onThinEcho(t)
		return false
	}
	return s.onBroadcastEcho(t)
}

// onThinEcho takes a long broadcast train of which most is missing. An access point that
// limits its group frames passes a few at full speed, so their spacing means nothing.
// The time for each frame that did arrive is the cost.
func (s *survey) onThinEcho(t outcome) {
	each := t.roundTrip / time.Duration(max(t.echo.Heard, 1))
	if s.thin == 0 && t.roundTrip < cheapTrain {
		s.thin = each
		return
	}
	s.result.Broadcast = min(each, cmp.Or(s.thin, each))
	s.spoiled = true
	s.step++
}

// onClogged takes the news that a train has waited for longer than any beacon. The way then
// carries less than an idle group sends, and further trains would only lengthen its queue.
func (s *survey) onClogged() {
	s.result.Broadcast = cloggedPace
	s.result.Delay = unlikelyDelay
	s.spoiled = true
	s.tries = 0
	s.step = timeUnicast
}

// wantsSecondTarget reports, once, whether unicast has turned out so slow that the target
// may have a poor link of its own. The survey then goes on with another, if the others will
// keep quiet for that long. They hear no unicast train that would renew their hush.
func (s *survey) wantsSecondTarget() bool {
	fitsHush := 2*time.Duration(trainFrames[timeUnicast])*s.result.Unicast < hushTime
	if s.secondTarget || s.result.Unicast*2 <= s.result.Broadcast || !fitsHush || oneHop(s.result) {
		return false
	}
	s.secondTarget = true
	return true
}

func (s *survey) onBroadcastEcho(t outcome) (over bool) {
	spacing := max(t.echo.Spacing, 1)
	// The first frame to arrive also waited for its own airtime, and for that of
	// the frames that were lost before it.
	leading := time.Duration(s.frames()-int(t.echo.First)) * spacing
	wait := max(t.roundTrip-t.echo.Delay-leading, 0)
	if wait > BufferedAbove {
		// The previous train used up the start of the beacon's interval.
		wait += time.Duration(trainFrames[findBeacon]) * spacing
	}
	if s.step == timeBroadcast {
		stall := s.stall(wait, spacing)
		s.spoiled = stall > 0
		if s.spoiled && s.tries+1 < maxTries {
			return s.retry(t.busy)
		}
		// The frames came in a bunch after the stall, so their spacing is too short.
		spacing = max(spacing, min(stall/time.Duration(s.frames()), defaultPace))
		wait = min(wait, s.result.Delay)
	}
	s.result.Broadcast = spacing
	s.result.Delay = wait
	s.step++
	return false
}

// stall returns the part of a train's wait that the beacon does not explain, or
// zero if that is small beside the beacon's interval or the train's length.
func (s *survey) stall(wait, spacing time.Duration) time.Duration {
	var beacon time.Duration
	if s.result.Delay > BufferedAbove {
		beacon = s.result.Delay
	}
	unexplained := (wait - beacon).Abs()
	train := spacing * time.Duration(s.frames())
	if unexplained <= max(minStall, beacon/beaconJitter, train/2) {
		return 0
	}
	return unexplained
}

// onUnicastEcho keeps the best of a few trains, unless one has had the channel to
// itself. Even small broadcasts outlast unicast frames, and take turns with them.
//
// Frames that were aggregated, or held up and then let go, arrive with no spacing
// at all. Three quarters of each frame's part in the round trip therefore set a floor. That
// time may also be a download's queue, so the floor stays at a quarter of a
// broadcast or less, which leaves unicast its advantage.
func (s *survey) onUnicastEcho(t outcome) (over bool) {
	perFrame := t.roundTrip / time.Duration(s.frames())
	floor := min(perFrame*3/4, s.result.Broadcast/unicastAdvantage)
	spacing := max(t.echo.Spacing, 1)
	clean := !t.chatter && spacing >= floor
	spacing = max(spacing, floor)

	if s.result.Unicast == 0 {
		s.tries = 0
		s.result.Unicast = spacing
	}
	s.result.Unicast = min(s.result.Unicast, spacing)
	s.tries++
	if !clean && s.tries < maxTries {
		return false
	}
	s.spoiled = s.spoiled || !clean
	if !clean && s.result.Broadcast == cloggedPace {
		// The train took turns with the queue. Pulls correct too good a guess, but not too bad a one.
		s.result.Unicast = min(s.result.Unicast, usualUnicast)
	}
	return true
}

// retry follows a train that was unanswered or of no use.
func (s *survey) retry(busy bool) (over bool) {
	s.tries++
	if s.tries < maxTries {
		if s.step != timeUnicast {
			s.step = findBeacon
		}
		return false
	}
	// If a quiet channel gave no echo at all, then unicast does not work here.
	conclusive := s.step == timeUnicast && (!busy || s.result.Unicast > 0)
	if !conclusive {
		s.result = wire.Channel{}
	}
	return true
}
