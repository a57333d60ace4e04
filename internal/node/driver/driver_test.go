package driver

import (
	"bytes"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"swapcast/internal/engine"
	"swapcast/internal/link"
	"swapcast/wire"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	chunks    = 60 // That is more than the queues hold.
	chunkSize = wire.MaxSymbols * wire.SymbolSize
)

var truth = func() (all [chunks][]byte) {
	for i := range all {
		all[i] = make([]byte, chunkSize)
		_, _ = rand.NewChaCha8([32]byte{byte(i)}).Read(all[i])
	}
	return all
}()

// A node is a pool whose host has one share, in memory.
type node struct {
	*Pool
	lies      bool
	broadcast bool
	disk      sync.RWMutex // A test locks it to stall the disk.
	held      [chunks]atomic.Bool
	ignoring  atomic.Bool
}

func (n *node) AppendChunk(dst []byte, _ wire.Tag, index uint32) ([]byte, error) {
	n.disk.RLock()
	defer n.disk.RUnlock()
	if n.lies {
		index = (index + 1) % chunks
	}
	return append(dst, truth[index]...), nil
}

func (n *node) Keep(c engine.Chunk, padded, _ []byte) (int, error) {
	n.disk.RLock()
	defer n.disk.RUnlock()
	if !bytes.Equal(padded, truth[c.Index]) {
		return 0, ErrWrong
	}
	n.held[c.Index].Store(true)
	return chunkSize, nil
}

func (n *node) Vouch(engine.Chunk, []byte) bool { return true }

func (n *node) Known(engine.Chunk, func(int, []byte)) error { return nil }

func (n *node) Hear(event engine.Event) {
	if event.Kind == engine.Ignored {
		n.ignoring.Store(true)
	}
}

func (n *node) Renewed() {
	go func() { _, _ = n.SetShares(n.describe) }()
}

func (n *node) describe() []engine.Share {
	var held [chunks]bool
	for i := range held {
		held[i] = n.held[i].Load()
	}
	return []engine.Share{{
		Listing: wire.Listing{ID: wire.ShareID{1}}, Listed: true, Want: chunks,
		Symbols: bytes.Repeat([]byte{wire.MaxSymbols}, chunks), Held: func(i uint32) bool { return held[i] },
	}}
}

func (n *node) count() (held int) {
	for i := range n.held {
		if n.held[i].Load() {
			held++
		}
	}
	return held
}

func (n *node) complete() bool { return n.count() == chunks }

func holder(n *node) *node {
	for i := range n.held {
		n.held[i].Store(true)
	}
	return n
}

func start(t *testing.T, port int, n *node) *node {
	t.Helper()
	play := engine.Config{Rate: 100e6, BroadcastOnly: n.broadcast}
	p, err := Start(Config{Engine: play, Interface: "lo", Port: port, Log: zap.NewNop()}, n)
	if err != nil {
		t.Fatal(err)
	}
	n.Pool = p
	t.Cleanup(p.Close)
	if _, err := n.SetShares(n.describe); err != nil {
		t.Fatal(err)
	}
	return n
}

func freePort(t *testing.T) int {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	return conn.LocalAddr().(*net.UDPAddr).Port
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func TestStalledDiskSlowsOnlyItsNode(t *testing.T) {
	port := freePort(t)
	stalled := &node{}
	stalled.disk.Lock()
	resume := sync.OnceFunc(stalled.disk.Unlock)
	defer resume()
	start(t, port, stalled)
	start(t, port, holder(&node{}))
	eventually(t, "the healthy node", start(t, port, &node{}).complete)
	if err := stalled.Ping(); err != nil || stalled.count() > 0 {
		t.Errorf("the stalled node has %d chunks, and its loop says %v", stalled.count(), err)
	}
	resume()
	eventually(t, "the stalled node", stalled.complete)
}

func TestHolderWithAStalledDiskHoldsNobodyUp(t *testing.T) {
	for name, broadcast := range map[string]bool{"auto": false, "broadcast": true} {
		t.Run(name, func(t *testing.T) {
			port := freePort(t)
			stalled := holder(&node{broadcast: broadcast})
			stalled.disk.Lock()
			defer stalled.disk.Unlock()
			start(t, port, stalled)
			first := start(t, port, &node{broadcast: broadcast})
			second := start(t, port, &node{broadcast: broadcast})
			eventually(t, "the stalled node to be asked", func() bool {
				status, _ := stalled.Status()
				return status.Frames.Broadcast+status.Frames.Unicast > 0
			})
			start(t, port, holder(&node{broadcast: broadcast}))
			eventually(t, "the healthy nodes", func() bool { return first.complete() && second.complete() })
		})
	}
}

func TestJumpOfTheWallClock(t *testing.T) {
	for jump, rejoins := range map[time.Duration]int{0: 0, 1e5 * time.Hour: 1, -1e5 * time.Hour: 0} {
		core, logs := observer.New(zap.InfoLevel)
		d, _ := unplugged(zap.New(core))
		l := newLoop(d)
		now := l.lastTurn.Add(time.Millisecond)
		l.lastTurnWall = l.lastTurnWall.Add(-jump)
		l.turn(now)
		l.turn(now)
		d.log.close()
		d.log.write()
		if got := logs.FilterMessageSnippet("woke up").Len(); got != rejoins || l.engine.Deadline().Sub(now).Abs() > time.Second {
			t.Errorf("after a jump of %v it rejoined %d times, and next acts in %v", jump, got, l.engine.Deadline().Sub(now))
		}
	}
}

func TestLiarIsIgnored(t *testing.T) {
	port := freePort(t)
	start(t, port, holder(&node{lies: true}))
	victim := start(t, port, &node{})
	eventually(t, "the liar to be found out", victim.ignoring.Load)
	start(t, port, holder(&node{}))
	eventually(t, "the honest peer's chunks", victim.complete)
}

func TestNodeGoesOnUnderANewID(t *testing.T) {
	port := freePort(t)
	source := start(t, port, holder(&node{}))
	sink := start(t, port, &node{})
	eventually(t, "a first chunk", func() bool { return sink.count() > 0 })
	spent := sink.all()[0].outlet.sealer.Load()
	sink.all()[0].outlet.exhausted.Store(true)
	eventually(t, "a second peer", func() bool {
		status, _ := source.Status()
		return len(status.Links[0].Engine.Peers) == 2
	})
	eventually(t, "the rest", sink.complete)
	if sink.all()[0].outlet.sealer.Load() == spent {
		t.Error("the sealer is the same")
	}
}

// testIntake returns an intake of a node that has no other link.
func testIntake() *intake {
	const self = 1
	isOwn := func(id wire.NodeID) bool { return id == self }
	return newIntake(wire.Key{}, self, isOwn, newLogQueue(zap.NewNop()))
}

func TestStrangersAreCountedWithinBounds(t *testing.T) {
	in := testIntake()
	damaged, _ := wire.NewSealer(wire.Key{}, 2).Seal(nil, &wire.Hello{})
	later := slices.Clone(damaged)
	later[0]++
	damaged[len(damaged)-1]++
	var from netip.AddrPort
	for i := range 3 * maxStrangers {
		from = netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, byte(i)}), 1)
		at := time.Unix(int64(i), 0)
		batch := []link.Datagram{{Data: damaged, From: from, At: at}, {Data: damaged, From: from, At: at}, {Data: later, From: from, At: at}}
		for _, d := range batch {
			if in.open(d) != nil {
				t.Fatal("a datagram was opened")
			}
		}
	}
	all := in.strangers.list()
	if last := all[0]; len(all) != maxStrangers || last.Addr != from.Addr() || last.OtherKey != 2 || last.OtherVersion != 1 {
		t.Errorf("remembers %d, the last of them %+v", len(all), last)
	}
}

func TestOffLinkFramesAreNotedAndNotHeeded(t *testing.T) {
	in := testIntake()
	hello, _ := wire.NewSealer(wire.Key{}, 2).Seal(nil, &wire.Hello{})
	outside := link.Datagram{Data: hello, From: netip.MustParseAddrPort("10.78.0.2:7374"), OffLink: true}
	noise := link.Datagram{Data: make([]byte, 100), From: netip.MustParseAddrPort("10.78.0.3:7374"), OffLink: true}
	if in.open(outside) != nil || in.open(noise) != nil {
		t.Error("a frame from outside was passed on")
	}
	if all := in.strangers.list(); len(all) != 1 || all[0].Addr != outside.From.Addr() || all[0].OffLink != 2 {
		t.Errorf("the strangers are %+v", all)
	}
	if in.open(link.Datagram{Data: hello}) == nil {
		t.Error("the copy that was sent on the link was taken for a replay")
	}
}

// BenchmarkSealAndOpen is what the driver itself spends on a data frame.
func BenchmarkSealAndOpen(b *testing.B) {
	in := testIntake()
	out := new(outlet)
	out.sealer.Store(wire.NewSealer(wire.Key{}, 2))
	frame := &wire.Data{Mix: []wire.Term{{Symbols: wire.MaxSymbols}}, Payload: truth[0][:wire.SymbolSize]}
	batch := newBatch(out, func(link.Destination, [][]byte) {})
	b.SetBytes(wire.SymbolSize)
	b.ReportAllocs()
	for b.Loop() {
		batch.add(link.Destination{}, frame)
		in.open(link.Datagram{Data: batch.datagrams[0]}).release()
		batch.flush()
	}
}
