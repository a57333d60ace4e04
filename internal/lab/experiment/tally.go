package experiment

import (
	"slices"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/lab/sim"
	"swapcast/wire"
)

// counts is what has happened on a network up to some moment.
type counts struct {
	// at is when a chunk last arrived.
	at            time.Duration
	trades, gifts int
	// frames counts the data frames that each node sent.
	frames []int
	// chunks counts the chunks that each node received.
	chunks []int
}

func (c counts) rounds() int { return c.trades + c.gifts }

// tally counts from outside the engines: frames as they go on the air, and
// chunks as they reach the stores.
type tally struct {
	counts
	// round is the number of the latest round that was heard.
	round uint16
	// opening, if set, runs as each round begins, before that round is counted.
	opening func()
	// drop, if set, keeps the frames for which it returns true off the air.
	drop func(node int, d *wire.Data) bool
}

func (t *tally) watch(net *sim.Network) {
	t.frames = make([]int, len(net.Nodes))
	t.chunks = make([]int, len(net.Nodes))
	for n, node := range net.Nodes {
		node.OnStored = func(engine.Chunk) {
			t.chunks[n]++
			t.at = net.Now()
		}
	}
	net.Tap = func(from *sim.Node, _ int, f wire.Frame) bool {
		d, ok := f.(*wire.Data)
		if !ok || len(d.Mix) == 0 {
			return true
		}
		if t.drop != nil && t.drop(from.Index, d) {
			return false
		}
		t.onData(from.Index, d)
		return true
	}
}

func (t *tally) onData(node int, d *wire.Data) {
	if d.Round != t.round && (d.Stage == wire.Response || d.Stage == wire.Gift) {
		t.round = d.Round
		if t.opening != nil {
			t.opening()
		}
		if d.Stage == wire.Response {
			t.trades++
		} else {
			t.gifts++
		}
	}
	t.frames[node]++
}

func (t *tally) snapshot() counts {
	c := t.counts
	c.frames = slices.Clone(c.frames)
	c.chunks = slices.Clone(c.chunks)
	return c
}
