package medium

import (
	"math"
	"math/rand/v2"
	"time"
)

// Everyone is the destination of a group frame.
const Everyone = -1

// Idle is what Advance returns when no frame waits.
const Idle = time.Duration(math.MaxInt64)

// Frame is an Ethernet frame with a body of the caller's.
type Frame[T any] struct {
	From, To int
	// Class matters only in a frame to [Everyone].
	Class Class
	// Size is in bytes. A frame of size 0 takes no air and waits for none.
	Size int
	Body T

	// ready is the earliest time at which the frame's next hop may start.
	ready time.Duration
	// receiver is whom the last hop is addressed to. It differs from To only in the
	// access point's unicast copy of a group frame.
	receiver int
}

// Counters say how the channel was used.
type Counters struct {
	Airtime time.Duration
	// Broadcasts and Unicasts count the hops that end at a station. Each converted
	// copy is a unicast.
	Broadcasts int
	Unicasts   int
	// Overflows counts the frames that were dropped at a full queue.
	Overflows int
	// Filtered counts the frames that the profile's Drop, Limit or NoUnicast stopped.
	Filtered int
}

type station struct {
	loss   float64
	fading fading
	// unicast is the rate of the station's link in Mbit/s, or 0 for the profile's.
	unicast float64
	// side is the station's side of a partition.
	side int
}

// Medium is the channel between stations numbered from 0.
type Medium[T any] struct {
	// Profile may be changed between calls, except for its Loss. A frame that is
	// already held keeps its beacon.
	Profile Profile
	Counters
	// Watch, if set, hears of each hop on the air as it starts. A frame makes one
	// to the access point and one from it, unless that station is on the cable.
	Watch func(f *Frame[T], airtime time.Duration, lastHop bool)

	deliver  func(to int, f *Frame[T], at time.Duration)
	rng      *rand.Rand
	stations []station
	// queues has one for each station, then the access point's for unicast and for
	// group frames.
	queues [][]Frame[T]
	// waiting counts the frames in all the queues.
	waiting int
	// turn is the queue that goes first among those that are ready.
	turn int
	// common is the loss that all stations share.
	common fading
	// refilledAt is when the limit's token bucket will be full again.
	refilledAt time.Duration

	onAir   Frame[T]
	sending bool
	// relayed is true if the frame on the air comes from the access point.
	relayed bool
	freeAt  time.Duration
}

// New returns a quiet channel that calls deliver for each frame that a station receives.
// A converted copy of a group frame is still addressed to [Everyone].
func New[T any](p Profile, stations int, seed uint64, deliver func(to int, f *Frame[T], at time.Duration)) *Medium[T] {
	m := &Medium[T]{
		Profile: p, deliver: deliver, rng: rand.New(rand.NewPCG(seed, 0)),
		stations: make([]station, stations), queues: make([][]Frame[T], stations+2),
	}
	for i := range m.stations {
		m.stations[i].loss = p.Loss
	}
	return m
}

// SetLoss changes the share of broadcasts that one station misses.
func (m *Medium[T]) SetLoss(station int, loss float64) { m.stations[station].loss = loss }

// SetUnicast changes the rate between one station and the access point, in Mbit/s.
// A rate of 0 restores the profile's.
func (m *Medium[T]) SetUnicast(station int, mbit float64) { m.stations[station].unicast = mbit }

// SetSide moves a station to one side of a partition. All start on side 0.
func (m *Medium[T]) SetSide(station, side int) { m.stations[station].side = side }

// Send queues a frame at its station. Call Advance before and after. A frame that
// needs no air is delivered before Send returns.
func (m *Medium[T]) Send(now time.Duration, f Frame[T]) {
	f.ready = now
	f.receiver = f.To
	switch {
	case f.Size == 0:
		m.sendWithoutAir(&f, now)
	case m.Profile.isCabled(f.From):
		m.relay(f, now)
	default:
		m.enqueue(f.From, stationQueue, f)
	}
}

// sendWithoutAir delivers a frame at once. It can still be filtered or lost.
func (m *Medium[T]) sendWithoutAir(f *Frame[T], now time.Duration) {
	if !m.admits(f, now) {
		return
	}
	if f.To == Everyone {
		m.handToCabled(f, now)
	}
	m.arrive(f, now)
}

func (m *Medium[T]) enqueue(queue, limit int, f Frame[T]) {
	if len(m.queues[queue]) >= limit {
		m.Overflows++
		return
	}
	m.queues[queue] = append(m.queues[queue], f)
	m.waiting++
}

// Advance runs the channel up to now, and returns when it next has work.
func (m *Medium[T]) Advance(now time.Duration) time.Duration {
	for {
		if m.sending {
			if m.freeAt > now {
				return m.freeAt
			}
			m.sending = false
			m.finish()
		}
		queue, start := m.next()
		if start > now {
			return start
		}
		m.transmit(queue, start)
	}
}

// next returns the queue whose frame can go first. Equals take turns.
func (m *Medium[T]) next() (queue int, start time.Duration) {
	if m.waiting == 0 {
		return 0, Idle
	}
	start = Idle
	// No frame can start before freeAt, so the search ends at one that starts then.
	for n := 0; n < len(m.queues) && start > m.freeAt; n++ {
		q := (m.turn + n) % len(m.queues)
		if len(m.queues[q]) == 0 {
			continue
		}
		if at := max(m.queues[q][0].ready, m.freeAt); at < start {
			queue = q
			start = at
		}
	}
	return queue, start
}

func (m *Medium[T]) transmit(queue int, start time.Duration) {
	m.onAir = m.queues[queue][0]
	m.queues[queue] = m.queues[queue][1:]
	m.turn = queue + 1
	m.waiting--
	m.sending = true
	m.relayed = queue >= len(m.stations)
	airtime := m.hopTime(&m.onAir, m.relayed)
	m.freeAt = start + airtime
	m.Airtime += airtime
	if m.Watch != nil {
		toCable := m.onAir.To != Everyone && m.Profile.isCabled(m.onAir.To)
		lastHop := m.relayed || toCable || !m.Profile.HasAccessPoint()
		m.Watch(&m.onAir, airtime, lastHop)
	}
}

func (m *Medium[T]) hopTime(f *Frame[T], fromAccessPoint bool) time.Duration {
	if m.Profile.HasAccessPoint() && !fromAccessPoint {
		// Even a group frame goes to the access point as unicast.
		return m.Profile.unicastHopTime(f.Size, m.stations[f.From].unicast)
	}
	if f.receiver == Everyone {
		return m.Profile.groupHopTime(f.Size)
	}
	ownRate := 0.0
	if f.receiver < len(m.stations) {
		ownRate = m.stations[f.receiver].unicast
	}
	return m.Profile.unicastHopTime(f.Size, ownRate)
}

// finish ends the hop that is on the air. The frame reaches the access point, or
// its receivers.
func (m *Medium[T]) finish() {
	f := &m.onAir
	switch {
	case m.relayed:
		m.arrive(f, m.freeAt)
	case m.Profile.HasAccessPoint():
		m.relay(*f, m.freeAt)
	case m.admits(f, m.freeAt):
		m.arrive(f, m.freeAt)
	}
}

// arrive delivers a frame to the stations that hear its last hop.
func (m *Medium[T]) arrive(f *Frame[T], at time.Duration) {
	if f.receiver != Everyone {
		m.Unicasts++
		m.hand(f.receiver, f, at)
		return
	}
	m.Broadcasts++
	if m.common.misses(m.Profile.Common, m.rng) {
		return
	}
	for i := range m.stations {
		if i == f.From || m.Profile.isCabled(i) {
			continue
		}
		// A station's losses run their course even while it is partitioned off.
		s := &m.stations[i]
		if !s.fading.misses(s.loss, m.rng) {
			m.hand(i, f, at)
		}
	}
}

// hand gives a frame to a station, if there is one on the sender's side of the partition.
func (m *Medium[T]) hand(to int, f *Frame[T], at time.Duration) {
	if to < len(m.stations) && m.stations[to].side == m.stations[f.From].side {
		m.deliver(to, f, at)
	}
}
