package driver

import (
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"go.uber.org/zap/zaptest/observer"

	"swapcast/internal/engine"
	"swapcast/internal/link"
	"swapcast/wire"
)

// A fakeSocket records the frames that are written to it, once it is opened.
// Until then every write waits.
type fakeSocket struct {
	opened chan struct{}

	mu     sync.Mutex
	opener *wire.Opener
	writes int
	frames []wire.Frame
}

func (s *fakeSocket) write(_ link.Destination, datagrams ...[]byte) (int, error) {
	s.mu.Lock()
	s.writes++
	s.mu.Unlock()
	<-s.opened
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, d := range datagrams {
		_, plain, err := s.opener.Open(nil, d)
		if err != nil {
			return i, err
		}
		frame, err := wire.Parse(plain, new(wire.Data))
		if err != nil {
			return i, err
		}
		s.frames = append(s.frames, frame)
	}
	return len(datagrams), nil
}

// seen waits until every goroutine is idle, and returns how many writes have
// begun and which frames have gone out.
func (s *fakeSocket) seen() (writes int, frames []wire.Frame) {
	synctest.Wait()
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.writes, slices.Clone(s.frames)
}

// unplugged returns a driver that has a fake socket in place of a link, so that
// it can run in virtual time.
func unplugged(log *zap.Logger) (*driver, *fakeSocket) {
	host := holder(&node{})
	host.Pool = newPool(Config{Log: log, VirtualTime: true}, host)
	d := newDriver(host.Pool)
	host.drivers.Store(&[]*driver{d})
	socket := &fakeSocket{opened: make(chan struct{}), opener: wire.NewOpener(wire.Key{}, 1)}
	d.outlet.socket = socket.write
	return d, socket
}

// background runs d until stop is called.
func background(d *driver) (stop func()) {
	d.start()
	return d.stop
}

// answers reports whether the loop serves a call without any time passing.
func answers(d *driver) bool {
	served := make(chan error, 1)
	go func() { served <- d.pool.Ping() }()
	synctest.Wait()
	return len(served) == 1
}

func TestLoopDoesNotWaitForTheSocket(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d, socket := unplugged(zap.NewNop())
		defer background(d)()
		defer close(socket.opened)
		time.Sleep(time.Minute)
		if writes, _ := socket.seen(); writes != 1 {
			t.Fatalf("%d writes have begun, want the one that is stuck", writes)
		}
		if !answers(d) {
			t.Error("the loop waits for the socket")
		}
	})
}

func TestLoopDoesNotWaitForTheLog(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const message = "took a new node ID, having sent all the frames that one may"
		stuck := make(chan struct{})
		core, logs := observer.New(zap.InfoLevel)
		d, socket := unplugged(zap.New(core, zap.Hooks(func(e zapcore.Entry) error {
			if e.Message == message {
				<-stuck
			}
			return nil
		})))
		close(socket.opened)
		stop := background(d)
		const excess = 5
		for i := range 1 + maxLogLines + excess {
			d.outlet.exhausted.Store(true)
			if !answers(d) {
				t.Errorf("the loop waits for line %d of the log", i)
				break
			}
		}
		close(stuck)
		stop()
		if got := logs.FilterMessage(message).Len(); got != 1+maxLogLines {
			t.Errorf("%d lines were written, want the stuck one and a full queue", got)
		}
		if logs.FilterField(zap.Uint64("lines", excess)).Len() != 1 {
			t.Error("the log does not say how many lines it lost")
		}
	})
}

func TestGoodbyeIsWrittenBeforeRunReturns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d, socket := unplugged(zap.NewNop())
		time.AfterFunc(maxControlAge/2, func() { close(socket.opened) })
		background(d)()
		_, frames := socket.seen()
		if len(frames) == 0 {
			t.Fatal("nothing was written")
		}
		if last, ok := frames[len(frames)-1].(*wire.Hello); !ok || !last.Leaving {
			t.Errorf("the last frame is %+v", frames[len(frames)-1])
		}
	})
}

func TestControlQueueDropsWhatIsTooMuchOrTooOld(t *testing.T) {
	for stall, want := range map[time.Duration]int{0: maxControlFrames, 2 * maxControlAge: 0} {
		synctest.Test(t, func(t *testing.T) {
			d, socket := unplugged(zap.NewNop())
			close(socket.opened)
			hellos := newBatch(d.outlet, d.control.push)
			for range 2 * maxControlFrames {
				hellos.add(link.Destination{}, &wire.Hello{})
				hellos.flush()
			}
			time.Sleep(stall)
			d.control.close()
			d.control.writeTo(d.outlet)
			if _, frames := socket.seen(); len(frames) != want {
				t.Errorf("after a stall of %v, %d frames went out, want %d", stall, len(frames), want)
			}
		})
	}
}

func TestRunDoesNotOvertakeTheFrameThatAnnouncesIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d, socket := unplugged(zap.NewNop())
		close(socket.opened)
		l := newLoop(d)
		l.controlFrames.add(link.Destination{}, &wire.Hello{})
		l.queueRun(engine.Send{Frame: &wire.Data{Mix: []wire.Term{{Symbols: wire.MaxSymbols}}}, Count: 1})
		close(l.runs)
		d.control.close()

		go d.send(l.runs)
		if writes, _ := socket.seen(); writes > 0 {
			t.Error("data went out while a control frame was still queued")
		}
		d.control.writeTo(d.outlet)
		if _, frames := socket.seen(); len(frames) != 2 {
			t.Errorf("%d frames went out, want both", len(frames))
		}
	})
}

// Under the race detector, this also shows that the engines share no memory.
func TestAChunkStoredThroughOneLinkIsToldToAll(t *testing.T) {
	first, socket := unplugged(zap.NewNop())
	close(socket.opened)
	defer background(first)()
	pool := first.pool
	second := newDriver(pool)
	pool.drivers.Store(&[]*driver{first, second})
	defer background(second)()
	host := pool.host.(*node)
	host.held[0].Store(false)
	wantWishes := func(count int) {
		t.Helper()
		for i, d := range pool.all() {
			if status, err := d.status(); err != nil || len(status.Engine.Wishes) != count {
				t.Errorf("engine %d has the wishes %+v, and the error is %v", i, status.Engine.Wishes, err)
			}
		}
	}
	if _, err := pool.SetShares(host.describe); err != nil {
		t.Fatal(err)
	}
	wantWishes(1)
	host.held[0].Store(true)
	pool.stored(engine.Chunk{Share: wire.ShareID{1}.Tag()}, chunkSize)
	wantWishes(0)
}

// A holder's engine has no wish, unless a description has undone a chunk.
func TestDescriptionDoesNotUndoAChunkStoredMeanwhile(t *testing.T) {
	d, socket := unplugged(zap.NewNop())
	close(socket.opened)
	defer background(d)()
	host := d.pool.host.(*node)
	host.held[0].Store(false)
	if _, err := d.pool.SetShares(host.describe); err != nil {
		t.Fatal(err)
	}

	var decoder sync.WaitGroup
	_, err := d.pool.SetShares(func() []engine.Share {
		outdated := host.describe()
		decoder.Go(func() { d.pool.stored(engine.Chunk{Share: wire.ShareID{1}.Tag()}, chunkSize) })
		// This is the decoder's chance to overtake. The outcome must not depend on it.
		time.Sleep(20 * time.Millisecond)
		return outdated
	})
	if err != nil {
		t.Fatal(err)
	}
	decoder.Wait()
	if status, err := d.status(); err != nil || len(status.Engine.Wishes) > 0 {
		t.Errorf("the engine's wishes are %+v, and the error is %v", status.Engine.Wishes, err)
	}
}
