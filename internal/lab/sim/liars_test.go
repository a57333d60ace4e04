package sim

import (
	"testing"
	"time"

	"swapcast/internal/engine"
	"swapcast/wire"
)

// A trial has a liar and an honest node that hold some text, and a victim that wants it.
type trial struct {
	*Transfer
	liar, honest, victim *Node
	// blamed has the peers that the victim has ignored.
	blamed map[wire.NodeID]bool
}

// forEachDelivery runs a trial by broadcast, and one by unicast. The honest node does not have
// the text yet, so that the victim turns to the liar first.
func forEachDelivery(t *testing.T, run func(*testing.T, *trial)) {
	for name, profile := range map[string]string{"broadcast": "lossy", "unicast": "home"} {
		t.Run(name, func(t *testing.T) {
			o := withText(on(profile, 1))
			o.Bytes = true
			c := compressing(quickCPU)
			c.BroadcastOnly = name == "broadcast"
			tr := &trial{Transfer: transfer(t, o, "fanout:2", 2*mib, c), blamed: map[wire.NodeID]bool{}}
			tr.liar = tr.Nodes[0]
			tr.honest = tr.Nodes[1]
			tr.victim = tr.Nodes[2]
			tr.victim.OnEvent = func(e engine.Event) {
				if e.Kind == engine.Ignored {
					tr.blamed[e.Peer] = true
				}
			}
			run(t, tr)
		})
	}
}

// lie has the liar change each frame of content that it sends.
func (tr *trial) lie(change func(*wire.Data)) {
	tr.Tap = func(from *Node, _ int, f wire.Frame) bool {
		if d, ok := f.(*wire.Data); ok && from == tr.liar && len(d.Mix) == 1 && d.Mix[0].Chunk > 0 {
			change(d)
		}
		return true
	}
}

// finish fails the test unless the victim gets the text once the honest node has it.
func (tr *trial) finish(t *testing.T) {
	t.Helper()
	tr.victim.Get(tr.Files[0])
	tr.Run(time.Second)
	tr.honest.Share(tr.Files[0])
	if !tr.RunUntil(time.Minute, tr.victim.Done) {
		t.Errorf("the victim is stuck at %d chunks", tr.victim.Chunks(tr.Files[0]))
	}
	if tr.blamed[tr.honest.Config.ID] {
		t.Error("the honest node was blamed")
	}
}

func TestALiarWhoSpoilsOnlyCompressedFormsIsBlamed(t *testing.T) {
	forEachDelivery(t, func(t *testing.T, tr *trial) {
		tr.lie(func(d *wire.Data) {
			if isCompressed(tr.Transfer, d.Mix[0]) {
				d.Payload[0]++
			}
		})
		tr.finish(t)
		if !tr.blamed[tr.liar.Config.ID] {
			t.Error("the liar was not blamed")
		}
	})
}

// The victim asks for plain chunks here, as it does when it cannot tell who spoilt a compressed one.
func TestALiarWhoSendsUnwantedCompressedFormsStallsNobody(t *testing.T) {
	forEachDelivery(t, func(t *testing.T, tr *trial) {
		tr.victim.Do((*engine.Engine).AvoidCompressed)
		tr.lie(func(d *wire.Data) {
			d.Mix[0].Symbol = 0
			d.Mix[0].Symbols = 2
		})
		tr.finish(t)
	})
}

func TestALiarWhoBeginsFormsThatNobodyCanFinishStallsNobody(t *testing.T) {
	forEachDelivery(t, func(t *testing.T, tr *trial) {
		// Whenever anyone sends, the victim has just heard the first symbol of two of each chunk.
		f := tr.Files[0]
		tr.Tap = func(_ *Node, _ int, sent wire.Frame) bool {
			if _, ok := sent.(*wire.Data); !ok {
				return true
			}
			for chunk := 1; chunk < len(f.Symbols); chunk++ {
				d := &wire.Data{Stage: wire.Direct, Mix: []wire.Term{{Share: f.Tag(), Chunk: uint32(chunk), Symbols: 2}}}
				tr.victim.receive(tr.liar.Index, packet{from: tr.liar.Config.ID, way: wire.Unicast, frame: d})
			}
			return true
		}
		tr.finish(t)
	})
}
