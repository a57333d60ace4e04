package engine_test

import (
	"net/netip"
	"testing"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/lab/medium"
	"swapcast/internal/lab/sim"
	"swapcast/wire"
)

// trio is two honest nodes in mid-transfer, and a third that they believe.
func trio() *sim.Network {
	n := sim.New(sim.Options{Profile: medium.Profiles["ap"], Nodes: 3, Seed: 1})
	a, b := sim.NewChunkedFile("a", 6, 8), sim.NewChunkedFile("b", 6, 8)
	a.MakeCompressible()
	for _, node := range n.Nodes {
		node.Start(engine.Config{Burst: 8, CompressTime: time.Microsecond})
	}
	n.Nodes[0].Share(a)
	n.Nodes[1].Share(b)
	n.Nodes[2].Share(a)
	n.Run(time.Second)
	n.Nodes[0].Get(b)
	n.Nodes[1].Get(a)
	n.Nodes[2].Get(b)
	return n
}

// FuzzFrames has a member of the group say anything that parses, and vanish.
// The others must neither crash nor spin, and must finish.
func FuzzFrames(f *testing.F) {
	n, last := trio(), map[byte][]byte{}
	n.Tap = func(_ *sim.Node, _ int, frame wire.Frame) bool {
		b := wire.Append(nil, frame)
		last[b[0]] = b
		return true
	}
	n.Run(time.Second)
	n.Nodes[0].Do((*engine.Engine).Measure)
	n.Run(3 * time.Second)
	for _, first := range last {
		for _, second := range last {
			f.Add(first[:min(len(first), 200)], second[:min(len(second), 200)], uint8(len(first)+len(second)))
		}
	}
	f.Add(wire.Append(nil, &wire.Data{Round: 100, Left: 1<<16 - 1, Pace: 65 * time.Millisecond}), []byte{}, uint8(1))
	f.Add(wire.Append(nil, &wire.Offer{Round: 100, Bid: wire.Bid{Backoff: 1e30}}), []byte{}, uint8(1))
	tag := sim.NewChunkedFile("a", 6, 8).Tag()
	for _, symbols := range []uint8{1, 2, 7, wire.MaxSymbols - 1} {
		term := wire.Term{Share: tag, Chunk: 1, Symbols: symbols}
		holding := wire.Holding{Share: tag, Runs: []uint32{1, 6}, Partials: []wire.Partial{{Chunk: 1, Missing: 200, Next: 255}}, Compressed: []uint8{symbols}, Step: 1}
		report := wire.Append(nil, &wire.Report{TakesCompressed: true, Holdings: []wire.Holding{holding}})
		f.Add(wire.Append(nil, &wire.Data{Mix: []wire.Term{term}}), report, uint8(1))
		f.Add(wire.Append(nil, &wire.Pull{First: term, Count: wire.MaxSymbols, Missing: wire.MaxSymbols}), report, uint8(1))
	}
	for _, reach := range []wire.Reach{
		{Number: 1 << 14, Sends: 255, Prefers: 255, Copies: 255, Hears: 255, Netmask: 255},
		{Number: 1 << 14, Hears: 255, Spacing: time.Hour, Ceiling: time.Hour},
	} {
		hello := wire.Append(nil, &wire.Hello{Reach: &reach})
		for _, next := range last {
			f.Add(hello, next, uint8(1))
		}
	}
	f.Fuzz(func(t *testing.T, first, second []byte, pause uint8) {
		n := trio()
		liar := n.Nodes[2].Config.ID
		for _, b := range [][]byte{first, second} {
			n.Run(time.Duration(pause) * 200 * time.Microsecond)
			frame, err := wire.Parse(b, new(wire.Data))
			if err != nil {
				continue
			}
			for _, node := range n.Nodes[:2] {
				node.Do(func(e *engine.Engine, now time.Time) {
					from := netip.MustParseAddrPort("127.0.0.1:2")
					if take, ok := e.Receive(now, engine.Arrival{From: liar, Addr: from, Frame: frame}); ok && take.Last {
						term := frame.(*wire.Data).Mix[take.Term]
						e.Rejected(now, engine.Chunk{Share: term.Share, Index: term.Chunk})
					}
				})
			}
		}
		n.Nodes[2].Kill()
		if !n.RunUntil(time.Minute, func() bool { return n.Nodes[0].Done() && n.Nodes[1].Done() }) {
			t.Error("the honest nodes are stuck")
		}
	})
}
