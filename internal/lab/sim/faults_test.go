package sim

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/lab/medium"
	"swapcast/strategy"
	"swapcast/wire"
)

var faultRuns = flag.Int("faults", 100, "runs of TestRandomFaults")

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// TestRandomFaults carries real bytes through a random channel, workload and
// settings while things go wrong at random. A node stores a chunk only if it
// equals the true one, so a run that ends has ended with identical files.
func TestRandomFaults(t *testing.T) {
	runs := *faultRuns
	if testing.Short() {
		runs /= 10
	}
	for seed := range uint64(runs) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { runFaults(t, seed) })
	}
}

func runFaults(t *testing.T, seed uint64) {
	rng := rand.New(rand.NewPCG(seed, 3))
	o := Options{
		Seed: seed, Bytes: true,
		Profile:    medium.Profile{Broadcast: pick(rng, 2.0, 6, 24, 54), Unicast: pick(rng, 0.0, 100), Loss: pick(rng, 0, 0.05, 0.2, 0.5)},
		Delay:      pick(rng, 0, time.Millisecond, 30*time.Millisecond),
		Jitter:     pick(rng, 0, 0, 2*time.Millisecond, 20*time.Millisecond),
		Duplicates: pick(rng, 0, 0.1),
	}
	if o.Profile.Unicast > 0 {
		o.Profile.DTIM = pick(rng, 0, 102400*time.Microsecond, 307200*time.Microsecond)
	}
	shape := pick(rng, "swap:2x1", "swap:2x2", "swap:3x2", "fanout:1", "fanout:5", "gather:4", "patch:5x8")
	c := engine.Config{
		Strategy:      strategy.Params{Rule: pick(rng, strategy.Steady, strategy.Steady, strategy.Paper), WaitCost: pick(rng, 100.0, 100, 20)},
		Coding:        pick(rng, engine.CodeBoth, engine.CodeReturn, engine.CodeOff),
		Barter:        shape[:4] == "swap" && rng.IntN(2) == 0,
		BroadcastOnly: rng.IntN(3) == 0,
		Rate:          pick(rng, 0, 0, 10e6),
	}
	if seed%2 == 1 {
		o.Compressible = true
		c.CompressTime = quickCPU
	}
	tr := transfer(t, o, shape, 1+rng.IntN(mib), c)
	var honest []wire.NodeID
	for _, n := range tr.Nodes {
		n.OnEvent = func(e engine.Event) {
			if e.Kind == engine.Ignored && e.Text != "took responses and returned nothing" {
				honest = append(honest, e.Peer)
			}
		}
	}
	tr.Begin()
	var story []string
	for range rng.IntN(6) {
		tr.Run(time.Duration(rng.Int64N(int64(400 * time.Millisecond))))
		story = append(story, inject(tr, rng, c))
	}
	if !tr.RunUntil(5*time.Minute, tr.Done) {
		t.Errorf("stuck: %s on %+v with %+v after %q", shape, o, c, story)
	}
	if len(honest) > 0 {
		t.Errorf("honest nodes were blamed for wrong symbols: %v", honest)
	}
}

// inject lets one fault last for a while, and mends it.
func inject(tr *Transfer, rng *rand.Rand, c engine.Config) string {
	n := pick(rng, tr.Nodes...)
	lasts := pick(rng, 20*time.Millisecond, 500*time.Millisecond, 5*time.Second, time.Minute)
	fault := pick(rng, "kill", "sleep", "partition", "slow disk", "no feedback", "no burst ends", "rot", "slow channel")
	switch fault {
	case "kill":
		n.Kill()
		defer n.Start(c)
	case "sleep":
		n.Asleep = true
		defer func() {
			n.Asleep = false
			n.Do((*engine.Engine).Rejoin)
		}()
	case "partition":
		for _, m := range tr.Nodes {
			tr.Medium.SetSide(m.Index, rng.IntN(2))
			defer tr.Medium.SetSide(m.Index, 0)
		}
	case "slow disk":
		n.Busy = true
		defer func() { n.Busy = false }()
	case "no feedback", "no burst ends":
		tr.Tap = func(_ *Node, _ int, f wire.Frame) bool {
			switch f := f.(type) {
			case *wire.Report, *wire.Ack:
				return fault != "no feedback"
			case *wire.Data:
				return fault != "no burst ends" || f.Left > 3
			}
			return true
		}
		defer func() { tr.Tap = nil }()
	case "rot":
		// Only a fetched copy rots, so that the group still holds every chunk.
		if lacks := tr.Work.Lacks[n.Index]; len(lacks) > 0 {
			f := tr.Files[pick(rng, lacks...)]
			n.Rot(f, 1+rng.IntN(len(f.Symbols)-1))
		}
	case "slow channel":
		defer func(was float64) { tr.Medium.Profile.Broadcast = was }(tr.Medium.Profile.Broadcast)
		tr.Medium.Profile.Broadcast = 1
	}
	tr.Run(lasts)
	return fmt.Sprint(fault, " at n", n.Index, " for ", lasts)
}

func TestRepairFromNoLossToHalf(t *testing.T) {
	c := defaults
	c.BroadcastOnly = true
	for _, loss := range []float64{0, 0.1, 0.3, 0.5} {
		o := Options{Profile: medium.Profile{Broadcast: 24, Loss: loss}, Seed: 1, Bytes: true}
		tr := transfer(t, o, "fanout:4", 6*mib, c)
		sent := count(tr.Network)
		overFloor(t, tr)
		// Those who ask a moment after the first miss the start, and the unluckiest receiver decides.
		if over := float64(sent.broadcastData) * wire.SymbolSize * (1 - loss) / (6 * mib); over > 1.08+loss/3 {
			t.Errorf("at %v loss, sent %.2f times what one receiver needs", loss, over)
		}
	}
}

func TestWrongSymbolsAreTracedToTheirSender(t *testing.T) {
	for _, every := range []int{1, 100} {
		for seed := range uint64(6) {
			o := on("lossy", seed)
			c := defaults
			o.Bytes = true
			c.BroadcastOnly = seed%2 == 0
			tr := transfer(t, o, "swap:2x2", 3*mib, c)
			liar := tr.Nodes[0]
			frames := 0
			blamed := map[wire.NodeID]bool{}
			tr.Tap = func(from *Node, _ int, f wire.Frame) bool {
				if d, ok := f.(*wire.Data); ok && from == liar && len(d.Payload) > 0 {
					frames++
					if frames%every == 0 {
						d.Payload[0]++
					}
				}
				return true
			}
			for _, n := range tr.Nodes {
				n.OnEvent = func(e engine.Event) { blamed[e.Peer] = blamed[e.Peer] || e.Kind == engine.Ignored }
			}
			tr.Begin()
			honestDone := func() bool { return !slices.ContainsFunc(tr.Nodes[1:], func(n *Node) bool { return !n.Done() }) }
			if !tr.RunUntil(2*time.Minute, honestDone) {
				t.Fatalf("seed %d: one bad symbol in %d stopped the honest nodes", seed, every)
			}
			for _, n := range tr.Nodes {
				if want := n == liar; blamed[n.Config.ID] != want && frames > 500 {
					t.Errorf("seed %d, one bad symbol in %d: %s blamed is %v", seed, every, n.Config.Name, !want)
				}
			}
		}
	}
}

func TestTheGroupFinishesWithoutTheSource(t *testing.T) {
	o := on("lossy", 1)
	o.Nodes = 5
	o.Bytes = true
	n := New(o)
	f := NewFile("f", 4*mib)
	// Each node holds a different quarter, and none holds the whole file.
	for i, node := range n.Nodes[:4] {
		node.Start(defaults)
		node.Add(f, true, func(chunk int) bool { return chunk == 0 || chunk%4 == i })
	}
	n.Run(2 * time.Second)
	// The fifth node joins late.
	n.Nodes[4].Start(defaults)
	n.Nodes[4].Get(f)
	if !n.RunUntil(20*time.Second, n.Done) {
		t.Error("not done")
	}
}

func TestASmallWishIsNotStarvedByALargeOne(t *testing.T) {
	c := defaults
	c.BroadcastOnly = true
	tr := transfer(t, on("lossy", 1), "fanout:6", 500*mib, c)
	small := NewFile("small", mib/2)
	tr.Nodes[1].Share(small)
	tr.Begin()
	tr.Run(2 * time.Second)
	tr.Nodes[0].Get(small)
	if !tr.RunUntil(20*time.Second, tr.Nodes[0].Done) {
		t.Error("half a MiB has not arrived after 20 s")
	}
}

func TestManySharesAtOnce(t *testing.T) {
	o := on("lossy", 1)
	o.Nodes = 3
	n := New(o)
	for _, node := range n.Nodes {
		node.Start(defaults)
	}
	for i := range 600 {
		f := NewFile(fmt.Sprint("a file with quite a long name, number ", i), 20_000)
		n.Nodes[0].Share(f)
		n.Nodes[1].Get(f)
		n.Nodes[2].Get(f)
	}
	if !n.RunUntil(time.Minute, n.Done) {
		t.Error("not done")
	}
	// Each share is announced by every peer that holds it.
	announced := map[wire.ShareID]bool{}
	for _, a := range n.Nodes[1].Engine.Announcements() {
		announced[a.Listing.ID] = true
	}
	if len(announced) != 600 {
		t.Errorf("%d shares are announced, want 600", len(announced))
	}
}
