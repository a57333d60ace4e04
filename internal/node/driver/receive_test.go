package driver

import (
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"swapcast/internal/engine"
	"swapcast/internal/link"
	"swapcast/wire"
)

// A fakeReader has some data frames waiting, and gives one for each poll.
type fakeReader struct {
	sealer  *wire.Sealer
	waiting int
}

func (r *fakeReader) Poll() []link.Datagram {
	if r.waiting == 0 {
		return nil
	}
	r.waiting--
	data, _ := r.sealer.Seal(nil, &wire.Data{Mix: []wire.Term{{Symbols: 1}}})
	return []link.Datagram{{Data: data, Way: wire.Broadcast}}
}

// reading returns a loop that has just adopted a socket in which so many more frames are waiting.
func reading(waiting int) (*loop, *socket, *fakeReader) {
	d, _ := unplugged(zap.NewNop())
	l := newLoop(d)
	r := &fakeReader{sealer: wire.NewSealer(wire.Key{}, 2), waiting: 1 + waiting}
	s := &socket{reader: r, first: r.Poll(), released: make(chan struct{}, 1)}
	l.adopt(time.Now(), s)
	return l, s, r
}

// fillJobs makes it look as if the decoders had stopped.
func fillJobs(a *assembly) {
	for len(a.jobs) < cap(a.jobs) {
		a.jobs <- nil
	}
}

func TestAFloodDoesNotProlongATurn(t *testing.T) {
	const flood = 100 * pollsPerTurn
	l, _, r := reading(flood)
	l.turn(time.Now())
	if read := flood - r.waiting; read != pollsPerTurn {
		t.Errorf("one turn made %d reads", read)
	}
}

func TestASocketIsReleasedWhenNothingMayGather(t *testing.T) {
	l, s, _ := reading(0)
	l.turn(time.Now())
	l.rest(time.Now())
	if len(l.sockets) > 0 || len(s.released) != 1 {
		t.Errorf("the loop has %d sockets, and has released %d", len(l.sockets), len(s.released))
	}
}

func TestStuckDecodersHoldASocketBackOnlyForAWhile(t *testing.T) {
	if !link.CanPoll {
		t.Skip("the loop keeps no socket on this system")
	}
	synctest.Test(t, func(t *testing.T) {
		const turns = 5
		const waiting = turns * pollsPerTurn
		l, _, r := reading(waiting)
		fillJobs(l.assembly)
		runFor := func(d time.Duration) {
			for end := time.Now().Add(d); time.Now().Before(end); {
				l.turn(time.Now())
				time.Sleep(min(l.rest(time.Now()), time.Until(end)))
			}
		}
		runFor(maxStall)
		if r.waiting != waiting {
			t.Errorf("%d frames were read while the decoders were behind", waiting-r.waiting)
		}
		runFor(turns * shortestRest)
		if r.waiting > 0 {
			t.Errorf("%d frames are left in the socket, where they keep others out", r.waiting)
		}
	})
}

// symbolPacket returns a symbol of chunk 0, which has three, as the engine would take it.
func symbolPacket(symbol uint8, mixedWith ...wire.Term) *packet {
	const symbols = 3
	p := newPacket()
	p.data = wire.Data{Mix: append([]wire.Term{{Symbol: symbol, Symbols: symbols}}, mixedWith...)}
	p.take = engine.Take{First: symbol == 0, Last: symbol == symbols-1}
	return p
}

func TestTheLoopAssemblesOnlyWhatCannotMakeItWait(t *testing.T) {
	held := wire.Term{Chunk: 1, Symbols: wire.MaxSymbols}
	for name, c := range map[string]struct {
		mixedWith []wire.Term
		stuck     bool
		queued    int
	}{
		"plain symbols":              {},
		"a mix, and all that follow": {mixedWith: []wire.Term{held}, queued: 2},
		"no room for a job":          {stuck: true, queued: 3},
	} {
		l, _, _ := reading(0)
		a := l.assembly
		if c.stuck {
			fillJobs(a)
		}
		l.keep(time.Now(), symbolPacket(0))
		l.keep(time.Now(), symbolPacket(1, c.mixedWith...))
		l.keep(time.Now(), symbolPacket(2))
		if len(a.symbols) != c.queued {
			t.Errorf("%s: %d are queued for the worker, want %d", name, len(a.symbols), c.queued)
		}
		if c.stuck {
			continue
		}
		close(a.symbols)
		l.assemble(a)
		if len(a.jobs) != 1 || a.backlog.Load() != 0 {
			t.Errorf("%s: there are %d jobs and a backlog of %d", name, len(a.jobs), a.backlog.Load())
		}
	}
}
