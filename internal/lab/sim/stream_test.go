package sim

import (
	"slices"
	"testing"
	"time"

	"swapcast/internal/engine"
	"swapcast/wire"
)

// A stream of 2 Mbit/s, cut ten times a second.
const (
	cutEvery     = 100 * time.Millisecond
	chunkSymbols = 19
)

var live = wire.Listing{ID: wire.ShareID{1}, Kind: wire.Stream, Name: "live"}

func setStream(t *testing.T, n *Node, s engine.Share) {
	t.Helper()
	s.Listing = live
	n.Do(func(e *engine.Engine, now time.Time) {
		if err := e.SetShare(now, s); err != nil {
			t.Fatal(err)
		}
	})
}

// publish adds chunks in real time to a window of the given length, and returns when each was cut.
func publish(n *Node, from, to, window uint32) (cut []time.Duration) {
	for i := from; i < to; i++ {
		cut = append(cut, n.net.Now())
		n.Do(func(e *engine.Engine, now time.Time) {
			e.Stored(now, engine.Chunk{Share: live.ID.Tag(), Index: i}, chunkSymbols)
			e.Trim(now, live.ID.Tag(), max(i, window)-window)
		})
		n.net.Run(cutEvery)
	}
	return cut
}

// streamDelays has the first node publish so many chunks to all the others. It returns how
// long each took to reach each listener, the shortest first.
func streamDelays(t *testing.T, tr *Transfer, chunks uint32) (delays []time.Duration) {
	t.Helper()
	arrived := make([][]time.Duration, len(tr.Nodes))
	setStream(t, tr.Nodes[0], engine.Share{Listed: true})
	for _, n := range tr.Nodes[1:] {
		arrived[n.Index] = make([]time.Duration, chunks)
		setStream(t, n, engine.Share{Fetched: true, Want: 1, FromStart: true})
		n.OnStored = func(c engine.Chunk) {
			if c.Share == live.ID.Tag() {
				arrived[n.Index][c.Index] = tr.Now()
			}
		}
	}
	cut := publish(tr.Nodes[0], 0, chunks, 1000)
	tr.Run(30 * time.Second)
	for _, times := range arrived[1:] {
		if slices.Contains(times, 0) {
			t.Fatal("a chunk is missing")
		}
		// A chunk is played only when all before it have arrived.
		for i := range times {
			delays = append(delays, slices.Max(times[:i+1])-cut[i])
		}
	}
	slices.Sort(delays)
	return delays
}

func TestAStreamArrivesPromptlyBesideBulk(t *testing.T) {
	for _, bulk := range []bool{false, true} {
		tr := transfer(t, on("lossy", 1), "swap:5x1", 200*mib, defaults)
		if bulk {
			tr.Begin()
		}
		delays := streamDelays(t, tr, 300)
		p99 := delays[len(delays)*99/100]
		t.Logf("bulk %v: median %v, 99%% within %v", bulk, delays[len(delays)/2], p99)
		if p99 > time.Second-cutEvery {
			t.Error("want 99% within a second of being written")
		}
	}
}

func TestListenersJoinAtTheEdgeAndLearnOfFallingBehind(t *testing.T) {
	tr := transfer(t, on("lossy", 1), "fanout:2", 1, defaults)
	publisher := tr.Nodes[0]
	listener := tr.Nodes[1]
	var events []engine.Event
	listener.OnEvent = func(e engine.Event) {
		if e.Kind == engine.StreamJoined || e.Kind == engine.StreamLagged {
			events = append(events, e)
		}
	}
	setStream(t, publisher, engine.Share{Listed: true})
	publish(publisher, 0, 50, 30)
	setStream(t, listener, engine.Share{Fetched: true, Want: 1})
	publish(publisher, 50, 80, 30)
	if len(events) != 1 || events[0].Kind != engine.StreamJoined || events[0].Chunk < 44 || events[0].Chunk > 54 {
		t.Fatalf("want one join near chunk 50, got %+v", events)
	}
	listener.Asleep = true
	publish(publisher, 80, 140, 30)
	listener.Asleep = false
	publish(publisher, 140, 160, 30)
	if len(events) < 2 || events[1].Kind != engine.StreamLagged {
		t.Errorf("want the listener told that it fell behind, got %+v", events)
	}
}

func TestAStreamKeepsUpBehindBeacons(t *testing.T) {
	for seed := range uint64(3) {
		tr := transfer(t, on("home", seed), "fanout:12", 1, defaults)
		delays := streamDelays(t, tr, 1000)
		p99 := delays[len(delays)*99/100]
		t.Logf("seed %d: median %v, 99%% within %v", seed, delays[len(delays)/2], p99)
		if p99 > 1500*time.Millisecond-cutEvery {
			t.Error("want 99% within 1.5 s of being written")
		}
	}
}

func TestListenersMendEachOthersStreamOnceThePublisherHasGone(t *testing.T) {
	tr := transfer(t, on("lossy", 1), "fanout:4", 1, defaults)
	setStream(t, tr.Nodes[0], engine.Share{Listed: true})
	for _, n := range tr.Nodes[1:] {
		setStream(t, n, engine.Share{Fetched: true, Want: 1, FromStart: true})
	}
	late := tr.Nodes[1]
	stored := 0
	late.OnStored = func(engine.Chunk) { stored++ }
	publish(tr.Nodes[0], 0, 20, 100)
	late.Asleep = true
	publish(tr.Nodes[0], 20, 30, 100)
	tr.Run(time.Second)
	tr.Nodes[0].Kill()
	late.Asleep = false
	tr.Run(10 * time.Second)
	if stored != 30 {
		t.Errorf("got %d chunks of 30", stored)
	}
}
