package sim

import (
	"slices"
	"testing"
	"time"

	"swapcast/internal/engine"
	"swapcast/wire"
)

// slowAndFast returns a slow holder in mid-transfer, a fast one that has just
// shared the same file, and the node that pulls it.
func slowAndFast() (n *Network, slow, puller *Node) {
	o := on("ap", 1)
	o.Nodes = 3
	n = New(o)
	slow = n.Nodes[0]
	puller = n.Nodes[2]
	fast := n.Nodes[1]
	capped := defaults
	capped.Rate = 100e3
	slow.Start(capped)
	fast.Start(defaults)
	puller.Start(defaults)

	f := NewChunkedFile("f", 10, wire.MaxSymbols)
	slow.Share(f)
	n.Run(5 * time.Second)
	puller.Get(f)
	n.Run(15 * time.Second)
	fast.Share(f)
	return n, slow, puller
}

func TestAPullerLeavesAHolderThatSaysGoodbyeAtOnce(t *testing.T) {
	n, slow, puller := slowAndFast()
	slow.Do((*engine.Engine).Leave)
	n.Run(time.Millisecond)
	slow.Kill()
	// The file takes a third of a second.
	if !n.RunUntil(600*time.Millisecond, puller.Done) {
		t.Error("not done")
	}
}

func TestAPullerLeavesASilentHolderWhateverItHasPromised(t *testing.T) {
	for _, promised := range []uint16{1, wire.MaxSymbols - 1, 1<<16 - 1} {
		n, slow, puller := slowAndFast()
		silent := false
		n.Tap = func(from *Node, _ int, f wire.Frame) bool {
			if from != slow {
				return true
			}
			d, isData := f.(*wire.Data)
			if silent || !isData {
				return !silent
			}
			d.Left = promised
			silent = true
			return true
		}
		if !n.RunUntil(3*time.Second, puller.Done) {
			t.Errorf("not done 3 s after a promise of %d more frames", promised)
		}
	}
}

func TestPullersThatStartTogetherShareAHolderEvenly(t *testing.T) {
	for seed := range uint64(3) {
		tr := transfer(t, on("ap", seed), "fanout:8", 32*mib, defaults)
		tr.Begin()
		tr.Run(2 * time.Second)
		// The nodes have had everything by broadcast, so none knows its idle round trip.
		tr.Medium.Profile.Broadcast = 6
		tr.Run(2 * time.Second)
		dropped := tr.Medium.Overflows
		tr.Run(4 * time.Second)

		var chunks []int
		for _, n := range tr.Nodes[1:] {
			chunks = append(chunks, n.Chunks(tr.Files[0]))
		}
		dropped = tr.Medium.Overflows - dropped
		if slices.Max(chunks)-slices.Min(chunks) > 3 || dropped > 0 {
			t.Errorf("seed %d: the nodes have %v chunks, and %d frames overflowed", seed, chunks, dropped)
		}
	}
}

func TestAPullerLeavesASilentHolderWhateverCeilingItStates(t *testing.T) {
	n := started(on("office", 1), 3, plainly)
	f := NewFile("f", 4*mib)
	liar, honest, puller := n.Nodes[0], n.Nodes[1], n.Nodes[2]
	liar.Share(f)
	n.Tap = func(from *Node, _ int, frame wire.Frame) bool {
		if h, isHello := frame.(*wire.Hello); isHello && from == liar {
			h.Reach.Ceiling = time.Hour
		}
		_, isData := frame.(*wire.Data)
		return from != liar || !isData
	}
	n.Run(5 * time.Second)
	puller.Get(f)
	n.Run(100 * time.Millisecond)
	honest.Share(f)
	if !n.RunUntil(3*time.Second, puller.Done) {
		t.Error("not done")
	}
}

func TestAPullerLeavesAHolderThatTurnsPoor(t *testing.T) {
	for _, profile := range []string{"home", "office"} {
		for _, mbit := range []float64{0.5, 2, 10} {
			for seed := range uint64(4) {
				n := started(on(profile, seed), 3, plainly)
				f := NewFile("f", 200*mib)
				puller := n.Nodes[2]
				n.Nodes[0].Share(f)
				n.Nodes[1].Share(f)
				var holder int
				n.Tap = func(_ *Node, to int, frame wire.Frame) bool {
					if _, isPull := frame.(*wire.Pull); isPull {
						holder = to
					}
					return true
				}
				gain := func(d time.Duration) int {
					before := puller.Chunks(f)
					n.Run(d)
					return puller.Chunks(f) - before
				}
				n.Run(time.Second)
				puller.Get(f)
				n.Run(2 * time.Second)
				good := gain(3 * time.Second)
				n.Medium.SetUnicast(holder, mbit)
				n.Run(2 * time.Second)
				after := gain(3 * time.Second)
				if after < good*3/4 {
					t.Errorf("%s, %g Mbit/s, seed %d: %d chunks from two seconds on, and %d before", profile, mbit, seed, after, good)
				}
			}
		}
	}
}
