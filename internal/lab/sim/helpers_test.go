package sim

import (
	"testing"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/lab/medium"
	"swapcast/internal/lab/workload"
	"swapcast/strategy"
	"swapcast/wire"
)

const mib = 1 << 20

var defaults = engine.Config{Strategy: strategy.Params{WaitCost: 100, SendCost: 1}}

func transfer(t *testing.T, o Options, shape string, size int, c engine.Config) *Transfer {
	t.Helper()
	work, err := workload.Parse(shape, size, o.Seed)
	if err != nil {
		t.Fatal(err)
	}
	if o.Delay == 0 {
		o.Delay = 100 * time.Microsecond
	}
	return NewTransfer(o, work, c)
}

func on(profile string, seed uint64) Options {
	return Options{Profile: medium.Profiles[profile], Seed: seed}
}

// overFloor completes a transfer and returns its virtual time over the floor.
func overFloor(t *testing.T, tr *Transfer) float64 {
	t.Helper()
	floor := tr.Work.Floor(tr.Profile)
	took, done := tr.Complete(10*floor + time.Minute)
	if !done {
		t.Fatalf("seed %d: not done after %v", tr.Seed, took)
	}
	return float64(took) / float64(floor)
}

// frameCounts counts the frames that are sent from now on.
type frameCounts struct{ all, broadcastData, unicastData int }

func count(n *Network) *frameCounts {
	c := new(frameCounts)
	n.Tap = func(_ *Node, to int, f wire.Frame) bool {
		c.all++
		if d, ok := f.(*wire.Data); ok && len(d.Mix) > 0 && to == medium.Everyone {
			c.broadcastData++
		} else if ok && to != medium.Everyone {
			c.unicastData++
		}
		return true
	}
	return c
}
