package driver

import (
	"slices"
	"time"

	"swapcast/internal/link"
	"swapcast/wire"
)

const (
	// pollsPerTurn bounds the reads of one socket, so that a flood cannot hold up the engine's timers.
	pollsPerTurn = 8
	// shortestRest lets timers that are due close together share one turn.
	shortestRest = time.Millisecond
	// maxStall is how long a socket is left unread while the decoders are behind. That holds back
	// this node's feedback, and so its senders, where reading on would mean symbols to drop and to
	// repair. After that the loop reads it empty all the same, so that a stuck disk does not make it deaf.
	maxStall = 20 * time.Millisecond
)

// adopt takes over a socket on which something has come.
func (l *loop) adopt(now time.Time, s *socket) {
	l.sockets = append(l.sockets, s)
	s.keptUp = now
	l.receiveAll(now, s, s.first)
}

// poll takes in what has gathered in the loop's sockets.
func (l *loop) poll(now time.Time) {
	for _, s := range l.sockets {
		overdue := now.Sub(s.keptUp) >= maxStall
		for range pollsPerTurn {
			if l.assembly.behind() && !overdue {
				break
			}
			polled := time.Now()
			datagrams := s.reader.Poll()
			l.receiveAll(polled, s, datagrams)
			empty := len(datagrams) == 0
			if empty || !overdue {
				s.keptUp = polled
			}
			if empty {
				break
			}
			// Feedback is what keeps the frames coming.
			l.controlFrames.flush()
		}
	}
}

// rest returns the time until the next turn is due. The loop keeps the sockets in which frames may gather
// until then, and releases the others.
func (l *loop) rest(now time.Time) time.Duration {
	rest := l.engine.Deadline().Sub(now)
	l.sockets = slices.DeleteFunc(l.sockets, func(s *socket) bool {
		leeway := l.engine.Leeway(s.way).Sub(now)
		if s.carriesData && l.assembly.behind() {
			leeway = max(leeway, shortestRest)
		}
		if !link.CanPoll || leeway < shortestRest {
			s.released <- struct{}{}
			return true
		}
		rest = min(rest, leeway)
		return false
	})
	if rest <= 0 {
		return 0
	}
	return max(rest, shortestRest)
}

func (l *loop) receiveAll(now time.Time, s *socket, datagrams []link.Datagram) {
	s.carriesData = false
	for _, d := range datagrams {
		p := l.intake.open(d)
		if p == nil {
			continue
		}
		s.way = p.Way
		s.carriesData = s.carriesData || p.Frame == &p.data
		l.receive(now, p)
	}
}

func (l *loop) receive(now time.Time, p *packet) {
	// Another of this node's links may be on the same segment.
	if l.pool.isOwn(p.From) {
		p.release()
		return
	}
	// A busy engine takes no symbol, so passing those on never waits.
	p.Busy = l.assembly.full()
	take, keep := l.engine.Receive(now, p.Arrival)
	l.dispatch()
	if keep {
		p.take = take
		l.keep(now, p)
		return
	}
	if _, isHello := p.Frame.(*wire.Hello); isHello && l.members.has(p.From) {
		l.locate(p)
	}
	p.release()
}

// locate notes where a member's hello has come from.
func (l *loop) locate(hello *packet) {
	isNew := l.register.heard(hello.From, hello.Addr)
	if isNew {
		l.intake.strangers.forget(hello.Addr.Addr())
	}
	if hello.Way == wire.Broadcast {
		l.members.heard(hello.From, hello.subnet)
	}
}
