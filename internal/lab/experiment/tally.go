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
	at            time.Duration // when a chunk last arrived
	trades, gifts int
	frames        []int // of data, sent by each node
	chunks        []int // received by each node
}

func (c counts) rounds() int { return c.trades + c.gifts }

// tally counts from outside the engines: frames as they go on the air, and
// chunks as they reach the stores.
type tally struct {
	counts
	round   uint16                            // the latest that was heard
	opening func()                            // if set, runs as each round begins, before that is counted
	drop    func(node int, d *wire.Data) bool // if set, keeps frames off the air
}

func (t *tally) watch(net *sim.Network) {
	t.frames, t.chunks = make([]int, len(net.Nodes)), make([]int, len(net.Nodes))
	for n, node := range net.Nodes {
		node.OnStored = func(engine.Chunk) { t.chunks[n], t.at = t.chunks[n]+1, net.Now() }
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
		if t.round = d.Round; t.opening != nil {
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
	c.frames, c.chunks = slices.Clone(c.frames), slices.Clone(c.chunks)
	return c
}
