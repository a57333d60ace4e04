package engine_test

import (
	"net/netip"
	"testing"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/lab/sim"
	"swapcast/wire"
)

// playBack gives a node a frame of a sender that ran before it started.
func playBack(node *sim.Node, sender wire.NodeID, f wire.Frame) {
	node.Do(func(e *engine.Engine, now time.Time) {
		e.Receive(now, engine.Arrival{From: sender, Addr: netip.MustParseAddrPort("127.0.0.1:2"), Frame: f})
	})
}

func TestRecordedHellosPartNobody(t *testing.T) {
	n := trio()
	for id := range wire.NodeID(100) {
		playBack(n.Nodes[0], 1000+id, &wire.Hello{})
	}
	for second := range 300 {
		n.Run(time.Second)
		n.Nodes[1].Do(func(e *engine.Engine, now time.Time) {
			if peers := len(e.Status(now).Peers); peers != 2 {
				t.Fatalf("%d peers after %d s", peers, second)
			}
		})
	}
}
