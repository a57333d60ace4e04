package live

import (
	"bytes"
	"context"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"swapcast/internal/engine"
	"swapcast/internal/node/driver"
	"swapcast/internal/node/fault"
	"swapcast/internal/node/stream"
	"swapcast/internal/node/wakeup"
	"swapcast/wire"
)

// A node has a real engine but no network, so tests carry its chunks themselves
// and run in virtual time.
type node struct {
	*Streams
	t *testing.T
}

func (*node) Known(engine.Chunk, func(int, []byte)) error { return nil }

func (*node) Vouch(engine.Chunk, []byte) bool { return true }

func (*node) Renewed() {}

// A host has the Keep that a driver needs, which a node's would hide.
type host struct{ *node }

func (h host) Keep(c engine.Chunk, padded, _ []byte) (int, error) { return h.node.Keep(c, padded) }

func newNode(t *testing.T) *node {
	n := &node{t: t}
	d, err := driver.Start(driver.Config{VirtualTime: true, Interface: "unplugged0", Log: zap.NewNop()}, host{n})
	n.must(err)
	n.Streams = New(d, new(wakeup.Signal), zap.NewNop())
	t.Cleanup(d.Close)
	return n
}

func (n *node) must(err error) {
	n.t.Helper()
	if err != nil {
		n.t.Fatal(err)
	}
}

// pass lets time go by, while peers announce the given streams.
func (n *node) pass(d time.Duration, announced ...*source) {
	published := map[wire.ShareID]bool{}
	for _, s := range announced {
		published[s.ID] = true
	}
	for range d / time.Second {
		time.Sleep(time.Second)
		n.Sweep(published)
	}
	synctest.Wait()
}

var errRunning = errors.New("still running")

// A call is a function that runs beside the test.
type call chan error

func begin(f func() error) call {
	c := make(call, 1)
	go func() { c <- f() }()
	synctest.Wait()
	return c
}

func (c call) outcome() error {
	synctest.Wait()
	select {
	case err := <-c:
		return err
	default:
		return errRunning
	}
}

// A source is a stream that a node publishes.
type source struct {
	wire.Listing
	*io.PipeWriter
	call
	node *node
}

func (n *node) publish(name string) *source {
	r, w := io.Pipe()
	n.t.Cleanup(func() { _ = w.Close() })
	s := &source{PipeWriter: w, node: n}
	s.call = begin(func() error { return n.Publish(n.t.Context(), name, r, func(l wire.Listing) { s.Listing = l }) })
	return s
}

// say makes a chunk of each word.
func (s *source) say(words ...string) {
	for _, word := range words {
		_, err := io.WriteString(s, word)
		s.node.must(err)
		time.Sleep(time.Second / 4)
	}
}

func (s *source) end() {
	s.node.must(s.Close())
	s.node.must(s.outcome())
}

func (s *source) chunk(index uint32) ([]byte, error) {
	return s.node.AppendChunk(nil, s.ID.Tag(), index)
}

func (s *source) carry(to *node, indexes ...uint32) {
	for _, i := range indexes {
		record, err := s.chunk(i)
		to.must(err)
		_, err = to.Keep(engine.Chunk{Share: s.ID.Tag(), Index: i}, record)
		to.must(err)
	}
}

type listener struct {
	call
	heard bytes.Buffer
}

func (n *node) listen(s *source, fromStart bool) *listener {
	n.must(n.Listen(s.Listing, fromStart))
	l := new(listener)
	l.call = begin(func() error { return n.Play(n.t.Context(), s.ID, &l.heard) })
	return l
}

func (l *listener) expect(t *testing.T, text string, end error) {
	t.Helper()
	if err := l.outcome(); !errors.Is(err, end) || l.heard.String() != text {
		t.Errorf("heard %q and %v, want %q and %v", &l.heard, err, text, end)
	}
}

func withTwoNodes(t *testing.T, test func(t *testing.T, a, b *node)) {
	synctest.Test(t, func(t *testing.T) { test(t, newNode(t), newNode(t)) })
}

func TestChunksArePlayedInOrder(t *testing.T) {
	withTwoNodes(t, func(t *testing.T, a, b *node) {
		talk := a.publish("talk")
		l := b.listen(talk, true)
		talk.say("a", "b", "c")
		talk.end()
		talk.carry(b, 3, 2, 0, 2)
		l.expect(t, "a", errRunning)
		talk.carry(b, 1)
		l.expect(t, "abc", nil)
	})
}

func TestOnlyThePublishersChunksAreKept(t *testing.T) {
	withTwoNodes(t, func(t *testing.T, a, b *node) {
		talk := a.publish("talk")
		other := a.publish("other")
		l := b.listen(talk, true)
		talk.say("a", "b")
		other.say("x")
		misplaced, _ := talk.chunk(1)
		foreign, _ := other.chunk(0)
		for _, record := range [][]byte{misplaced, foreign} {
			if _, err := b.Keep(engine.Chunk{Share: talk.ID.Tag()}, record); !errors.Is(err, driver.ErrWrong) {
				t.Errorf("got %v", err)
			}
		}
		talk.carry(b, 0)
		l.expect(t, "a", errRunning)
	})
}

func TestListenerThatFellBehindCanRejoin(t *testing.T) {
	withTwoNodes(t, func(t *testing.T, a, b *node) {
		talk := a.publish("talk")
		first := b.listen(talk, true)
		talk.say("a", "b", "c")
		talk.carry(b, 0)
		b.Hear(engine.Event{Kind: engine.StreamLagged, Share: talk.ID.Tag()})
		first.expect(t, "a", fault.ErrLagged)

		second := b.listen(talk, false)
		b.Hear(engine.Event{Kind: engine.StreamJoined, Share: talk.ID.Tag(), Chunk: 2})
		talk.carry(b, 2)
		second.expect(t, "c", errRunning)
	})
}

func TestSilenceIsWaitedOutButAbsenceIsNot(t *testing.T) {
	withTwoNodes(t, func(t *testing.T, a, b *node) {
		talk := a.publish("talk")
		l := b.listen(talk, true)
		b.pass(3*orphanLife, talk)
		l.expect(t, "", errRunning)
		b.pass(orphanLife + time.Second)
		l.expect(t, "", errOrphaned)
	})
}

func TestSleepIsNotTakenForThePublishersAbsence(t *testing.T) {
	withTwoNodes(t, func(t *testing.T, a, b *node) {
		talk := a.publish("talk")
		l := b.listen(talk, true)
		time.Sleep(3 * orphanLife)
		b.pass(time.Second) // No peer has been heard again yet.
		l.expect(t, "", errRunning)
	})
}

func TestStreamIsNotFetchedForNobody(t *testing.T) {
	withTwoNodes(t, func(t *testing.T, a, b *node) {
		talk := a.publish("talk")
		b.must(b.Listen(talk.Listing, true))
		b.pass(wishLife+time.Second, talk)
		if b.Has(talk.ID.Tag()) {
			t.Error("a wish without a listener has lasted")
		}
		b.must(b.Listen(talk.Listing, true))
		ctx, leave := context.WithCancel(t.Context())
		begin(func() error { return b.Play(ctx, talk.ID, io.Discard) })
		b.pass(2*wishLife, talk)
		before := b.Has(talk.ID.Tag())
		leave()
		synctest.Wait()
		if !before || b.Has(talk.ID.Tag()) {
			t.Error("the stream did not last exactly as long as its listener")
		}
	})
}

func TestEndedStreamIsListedBrieflyAndServedLonger(t *testing.T) {
	withTwoNodes(t, func(t *testing.T, a, _ *node) {
		talk := a.publish("talk")
		talk.end()
		for _, step := range []struct {
			after          time.Duration
			listed, served bool
		}{{0, true, true}, {headStart, false, true}, {minLinger, false, false}} {
			a.pass(step.after)
			if _, err := talk.chunk(0); (len(a.List()) == 1) != step.listed || (err == nil) != step.served {
				t.Errorf("%+v: listed %v, and its chunk gives %v", step, a.List(), err)
			}
		}
	})
}

func TestRemovalCutsAStreamOff(t *testing.T) {
	withTwoNodes(t, func(t *testing.T, a, b *node) {
		talk := a.publish("talk")
		l := b.listen(talk, true)
		talk.say("a")
		if a.Remove(wire.ShareID{1}) || !a.Remove(talk.ID) {
			t.Error("Remove mistook a stream")
		}
		if err := talk.outcome(); err == nil || !strings.Contains(err.Error(), "removed") {
			t.Errorf("the publisher got %v", err)
		}
		talk.carry(b, 0, 1)
		l.expect(t, "a", stream.ErrCutOff)
	})
}

func TestEndedStreamMakesRoomAndGivesUpItsName(t *testing.T) {
	withTwoNodes(t, func(t *testing.T, a, _ *node) {
		var last *source
		for i := range maxStreams {
			last = a.publish(string(rune('a' + i)))
		}
		if err := a.publish("more").outcome(); err == nil || !strings.Contains(err.Error(), "limit") {
			t.Errorf("got %v", err)
		}
		last.end()
		if err := a.publish(last.Name).outcome(); !errors.Is(err, errRunning) || a.Has(last.ID.Tag()) {
			t.Errorf("got %v and %v", err, a.List())
		}
	})
}

func TestStuckListenerHoldsThePublisherUpOnlyOnce(t *testing.T) {
	withTwoNodes(t, func(t *testing.T, a, _ *node) {
		film := a.publish("film")
		a.must(a.Listen(film.Listing, true))
		output, stuck := io.Pipe()
		playing := begin(func() error { return a.Play(t.Context(), film.ID, stuck) })
		began := time.Now()
		_, err := film.Write(make([]byte, 10<<20))
		a.must(err)
		if took := time.Since(began); took < maxPause || took >= 2*maxPause {
			t.Errorf("the intake took %v", took)
		}
		defer output.Close()
		begin(func() error {
			_, err := io.Copy(io.Discard, output)
			return err
		})
		if err := playing.outcome(); !errors.Is(err, fault.ErrLagged) {
			t.Errorf("got %v", err)
		}
	})
}

func TestNewEngineIsToldOfAListenersWindow(t *testing.T) {
	withTwoNodes(t, func(t *testing.T, a, b *node) {
		talk := a.publish("talk")
		b.listen(talk, true)
		talk.say("a", "b")
		talk.end()
		talk.carry(b, 0, 2)
		wishes := func() int {
			status, err := b.network.(*driver.Pool).Status()
			b.must(err)
			return len(status.Links[0].Engine.Wishes)
		}
		b.must(b.network.RemoveShare(talk.ID)) // Now the engine knows as little as a new one.
		b.Restore()
		if wishes() != 1 {
			t.Error("the engine does not wish for the missing chunk")
		}
		talk.carry(b, 1)
		b.must(b.network.RemoveShare(talk.ID))
		b.Restore()
		if wishes() != 0 {
			t.Error("the engine wishes for chunks that the window holds")
		}
	})
}

// An eager network says where a listener joins before it answers.
type eager struct {
	Network
	joined func()
}

func (e eager) SetShares(describe func() []engine.Share) ([]error, error) {
	e.joined()
	return e.Network.SetShares(describe)
}

func TestListenerJoinsBeforeTheEngineHasAnswered(t *testing.T) {
	withTwoNodes(t, func(t *testing.T, a, b *node) {
		talk := a.publish("talk")
		talk.say("a", "b")
		b.network = eager{b.network, func() {
			b.Hear(engine.Event{Kind: engine.StreamJoined, Share: talk.ID.Tag(), Chunk: 1})
		}}
		l := b.listen(talk, false)
		talk.carry(b, 1)
		l.expect(t, "b", errRunning)
	})
}
