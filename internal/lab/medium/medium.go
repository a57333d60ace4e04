package medium

import (
	"math"
	"math/rand/v2"
	"time"
)

// Everyone is the destination of a broadcast.
const Everyone = -1

// Idle is what Advance returns when no frame waits.
const Idle = time.Duration(math.MaxInt64)

// Frame is an Ethernet frame with a body of the caller's.
type Frame[T any] struct {
	From, To int
	// Size is in bytes. A frame of size 0 takes no air and waits for none.
	Size int
	Body T

	// ready is the earliest time at which the frame's next hop may start.
	ready time.Duration
}

// Counters say how the channel was used.
type Counters struct {
	Airtime    time.Duration
	Broadcasts int
	Unicasts   int
	// Overflows counts the frames that were dropped at a full queue.
	Overflows int
}

type station struct {
	loss float64
	// fading is true during a run of losses.
	fading bool
	// side is the station's side of a partition.
	side int
}

// Medium is the channel between stations numbered from 0.
type Medium[T any] struct {
	// Profile may be changed between calls, except for its Loss.
	Profile Profile
	Counters
	// Watch, if set, hears of each hop as it starts. A frame makes two hops if
	// there is an access point.
	Watch func(f *Frame[T], airtime time.Duration, lastHop bool)

	deliver  func(to int, f *Frame[T], at time.Duration)
	rng      *rand.Rand
	stations []station
	// queues has one for each station, then the access point's for unicast and for
	// broadcast.
	queues [][]Frame[T]
	// waiting counts the frames in all the queues.
	waiting int
	// turn is the queue that goes first among those that are ready.
	turn int

	onAir   Frame[T]
	sending bool
	lastHop bool
	freeAt  time.Duration
}

// New returns a quiet channel that calls deliver for each frame that a station receives.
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

// SetSide moves a station to one side of a partition. All start on side 0.
func (m *Medium[T]) SetSide(station, side int) { m.stations[station].side = side }

// Send queues a frame at its station. Call Advance before and after.
func (m *Medium[T]) Send(now time.Duration, f Frame[T]) {
	f.ready = now
	if f.Size == 0 {
		m.arrive(&f, now)
		return
	}
	m.enqueue(f.From, stationQueue, f)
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
	m.lastHop = m.Profile.Unicast == 0 || queue >= len(m.stations)
	airtime := m.Profile.hopTime(m.onAir.Size, m.lastHop && m.onAir.To == Everyone)
	m.freeAt = start + airtime
	m.Airtime += airtime
	if m.Watch != nil {
		m.Watch(&m.onAir, airtime, m.lastHop)
	}
}

// finish ends the hop that is on the air. The frame arrives, or joins one of the
// access point's queues.
func (m *Medium[T]) finish() {
	f := &m.onAir
	f.ready = m.freeAt
	switch {
	case m.lastHop:
		m.arrive(f, m.freeAt)
	case f.To != Everyone:
		m.enqueue(len(m.stations), unicastQueue, *f)
	default:
		if dtim := m.Profile.DTIM; dtim > 0 {
			f.ready = (m.freeAt/dtim + 1) * dtim
		}
		m.enqueue(len(m.stations)+1, broadcastQueue, *f)
	}
}

func (m *Medium[T]) arrive(f *Frame[T], at time.Duration) {
	side := m.stations[f.From].side
	if f.To != Everyone {
		m.Unicasts++
		if f.To < len(m.stations) && m.stations[f.To].side == side {
			m.deliver(f.To, f, at)
		}
		return
	}
	m.Broadcasts++
	for i := range m.stations {
		if i == f.From {
			continue
		}
		// A station's losses run their course even while it is partitioned off.
		s := &m.stations[i]
		missed := m.misses(s)
		if !missed && s.side == side {
			m.deliver(i, f, at)
		}
	}
}

// misses reports whether a station misses a broadcast. It steps a Gilbert model:
// a chain of two states, in one of which the station hears nothing. The chances
// of leaving each state make the runs meanLossRun long, and the share lost
// s.loss. A frame arrives between two runs, so any loss between 75% and 100%
// comes out as 75%.
func (m *Medium[T]) misses(s *station) bool {
	switch {
	case s.loss == 0 || s.loss >= 1:
		s.fading = s.loss > 0
	case s.fading:
		s.fading = m.rng.Float64() >= 1/meanLossRun
	default:
		s.fading = m.rng.Float64() < s.loss/(1-s.loss)/meanLossRun
	}
	return s.fading
}
