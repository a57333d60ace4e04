package engine

import (
	"cmp"
	"net/netip"
	"time"

	"swapcast/wire"
)

const probeTries = 4

// The trains of one measurement. The first finds a beacon, if there are any, so
// that each later one, sent on an echo, waits for a whole interval. Two must
// wait, since one may merely have queued behind other traffic.
var trains = [...]struct {
	frames  int
	unicast bool
}{{4, false}, {4, false}, {24, false}, {32, true}}

// survey is one measurement of the channel, by trains of probes to one peer.
type survey struct {
	*world
	done func(now moment) // called at its end; the result is zero if it failed

	target    *peer // nil between measurements
	step      int
	tries     int
	train     uint16
	sentAt    moment
	timeout   moment // of the current train
	chatterAt moment // when a third node was last heard
	result    wire.Channel
	spoiled   bool // the result is the best of several bad tries
	tally     ProbeCounts
}

// begin starts a measurement, if there is a peer to answer. On a channel in use,
// a train that nobody answers first hushes the senders and lets their queues drain.
func (s *survey) begin(now moment, inUse bool) {
	s.target, s.step, s.tries, s.result = nil, 0, 0, wire.Channel{}
	for _, n := range s.rng.Perm(len(s.peers.all)) {
		if p := s.peers.all[n]; p.confirmed && (s.target == nil || p.loss < s.target.loss-0.1) {
			s.target = p
		}
	}
	switch {
	case s.target == nil:
	case inUse:
		s.sendTrainTo(now, netip.AddrPort{}, 0)
		s.timeout = now + 3*queueTarget + 2*s.channel.transit()
	default:
		s.sendTrain(now)
	}
}

func (s *survey) sendTrainTo(now moment, to netip.AddrPort, target uint32) {
	s.train++
	for left := trains[s.step].frames - 1; left >= 0; left-- {
		s.send(to, &wire.Probe{Train: s.train, Left: uint8(left), Target: target}, 1)
	}
	s.sentAt, s.channel.hushed = now, now+hushTime
}

func (s *survey) sendTrain(now moment) {
	t, to := trains[s.step], netip.AddrPort{}
	if t.unicast {
		to = s.target.addr
	}
	s.sendTrainTo(now, to, s.target.id.Short())
	wait := 50*time.Millisecond + 2*s.result.Delay + time.Duration(2*t.frames)*s.result.Broadcast
	s.timeout = now + max(wait, 350*time.Millisecond)<<s.tries
}

func (s *survey) onEcho(now, at moment, p *peer, e *wire.Echo) {
	if p != s.target || e.Train != s.train {
		return
	}
	t := trains[s.step]
	if s.step > 1 && !t.unicast { // a short train that is lost whole would go uncounted
		s.tally = ProbeCounts{s.tally.Sent + t.frames, s.tally.Heard + min(int(e.Heard), t.frames)}
	}
	switch {
	case s.step > 1 && (int(e.Heard) < t.frames/4 || s.channel.busyAt > s.sentAt):
		s.retry(now)
	case t.unicast:
		s.onUnicastEcho(now, max(e.Spacing, 1), (at-s.sentAt)/time.Duration(t.frames))
	default:
		s.onBroadcastEcho(now, at, e, t.frames)
	}
}

func (s *survey) onBroadcastEcho(now, at moment, e *wire.Echo, frames int) {
	// The first frame to arrive also waited for its own airtime and that of those
	// lost before it. It missed the time that the previous train took.
	spacing := max(e.Spacing, 1)
	wait := max(at-s.sentAt-e.Delay-time.Duration(frames-int(e.First))*spacing, 0)
	if wait > heldAbove {
		wait += time.Duration(trains[0].frames) * spacing
	}
	if s.step > 1 {
		// Time that neither the spacing nor a beacon explains is a stall on the way,
		// after which the frames came in a bunch.
		beacon := s.result.Delay
		if beacon <= heldAbove {
			beacon = 0
		}
		stall := (wait - beacon).Abs()
		if s.spoiled = stall > max(2*time.Millisecond, beacon/4, spacing*time.Duration(frames)/2); s.spoiled {
			if s.tries+1 < probeTries {
				s.retry(now)
				return
			}
			spacing = max(spacing, min(stall/time.Duration(frames), defaultPace))
		}
		wait = min(wait, s.result.Delay)
	}
	s.result.Broadcast, s.result.Delay = spacing, wait
	s.step++
	s.sendTrain(now)
}

// onUnicastEcho keeps the best of a few trains, unless one had the channel to
// itself. Even small broadcasts outlast unicast frames, and take turns with them.
// Frames that were aggregated, or held up and then let go, arrive with no spacing
// at all, so the time that each took of the whole round trip sets a floor. That
// may also be a download's queue, so the floor leaves unicast its advantage.
func (s *survey) onUnicastEcho(now moment, spacing, roundTrip time.Duration) {
	if s.result.Unicast == 0 {
		s.tries = 0
	}
	floor := min(roundTrip/2, s.result.Broadcast/4)
	clean := s.chatterAt < s.sentAt && spacing >= floor
	spacing = max(spacing, floor)
	s.result.Unicast = min(cmp.Or(s.result.Unicast, spacing), spacing)
	if s.tries++; !clean && s.tries < probeTries {
		s.sendTrain(now)
		return
	}
	s.spoiled = s.spoiled || !clean
	s.end(now)
}

func (s *survey) retry(now moment) {
	switch s.tries++; {
	case s.tries < probeTries:
		if !trains[s.step].unicast {
			s.step = 0
		}
		s.sendTrain(now)
	case trains[s.step].unicast && (s.channel.busyAt < s.sentAt || s.result.Unicast > 0):
		s.end(now) // with no echo at all, unicast does not work here
	default:
		s.result = wire.Channel{}
		s.end(now)
	}
}

func (s *survey) end(now moment) {
	s.target, s.channel.hushed = nil, 0
	s.done(now)
}
