// Package experiment plays scenarios on the daemon's own engine in virtual
// time, and runs the paper's experiments with them.
package experiment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/lab/medium"
	"swapcast/internal/lab/scenario"
	"swapcast/internal/lab/sim"
	"swapcast/strategy"
	"swapcast/wire"
)

const (
	// A burst lasts about 200 ms, as on a real segment. A slow channel makes that
	// few frames, and so quick to simulate.
	burstFrames = 16
	// channelRate is in Mbit/s.
	channelRate = 1

	// maxChunks bounds a run's memory: each node has a byte for every chunk.
	maxChunks = 1 << 30
	// chunksInRound is the most that a round can bring a node: one in each burst.
	chunksInRound = 2
	// spareChunks are in each file beyond those that the rounds can bring.
	spareChunks = 1000
	// meetingTime is how long nodes get to find each other and measure the channel.
	meetingTime = 5 * time.Minute
	// Whether they have is first checked after firstCheck, and then every checkInterval.
	firstCheck    = 5 * time.Second
	checkInterval = time.Second
)

// group is a scenario's nodes on a simulated channel. A chunk is as long as a
// burst, and the files outlast the run, since the paper's nodes always want more.
type group struct {
	*scenario.Scenario
	net   *sim.Network
	files map[string]*sim.File
	// unit is the duration of a burst, in which the game counts its time.
	unit time.Duration
	tally
}

// newGroup prepares for a run of so many rounds. No node is up yet.
func newGroup(s *scenario.Scenario, rounds int, seed uint64) (*group, error) {
	names := s.Files()
	chunksInFile := maxChunks / len(s.Nodes) / len(names)
	if most := (chunksInFile - spareChunks) / chunksInRound; rounds > most {
		return nil, fmt.Errorf("%d rounds are too many for %d nodes and %d files; the most is %d", rounds, len(s.Nodes), len(names), most)
	}
	channel := medium.Profile{Broadcast: channelRate, Loss: s.Loss}
	g := &group{Scenario: s, files: map[string]*sim.File{}, unit: burstFrames * channel.BroadcastTime()}
	g.net = sim.New(sim.Options{Profile: channel, Nodes: len(s.Nodes), Seed: seed, FreeControl: true, Delay: s.Delay.Duration(g.unit)})
	g.watch(g.net)

	// The paper's rule goes by the order of the files, which the engine takes from their tags.
	files := make([]*sim.File, len(names))
	for i := range files {
		files[i] = sim.NewChunkedFile(fmt.Sprint("file", i), chunksInRound*rounds+spareChunks, burstFrames)
	}
	slices.SortFunc(files, func(a, b *sim.File) int { return cmp.Compare(a.Tag(), b.Tag()) })
	for i, name := range names {
		g.files[name] = files[i]
	}
	return g, nil
}

// everyone returns the numbers of all the nodes.
func (g *group) everyone() []int {
	all := make([]int, len(g.Nodes))
	for n := range all {
		all[n] = n
	}
	return all
}

// boot starts nodes with the files that they hold. They want nothing yet.
func (g *group) boot(nodes []int) {
	for _, n := range nodes {
		node := g.net.Nodes[n]
		node.Start(engine.Config{
			Name:     g.Nodes[n].Name,
			Strategy: g.Nodes[n].Strategy,
			Coding:   engine.Coding(g.Coding),
			Barter:   g.Barter,
			Burst:    burstFrames,
			// With no access point, unicast is never quicker.
			BroadcastOnly: true,
		})
		for _, name := range g.Files() {
			if name != g.Nodes[n].Needs {
				node.Share(g.files[name])
			}
		}
	}
}

// meet waits until nodes have greeted each other and measured the channel.
func (g *group) meet(ctx context.Context, nodes []int) error {
	stranger := func(n int) bool {
		st := g.status(n)
		return !st.Channel.Measured || st.Channel.Probing || len(st.Peers) < len(nodes)-1
	}
	g.net.Run(firstCheck)
	for slices.ContainsFunc(nodes, stranger) {
		if g.net.Now() > meetingTime {
			return errors.New("the nodes could not meet and measure the channel; lower the loss or the delay")
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		g.net.Run(checkInterval)
	}
	return nil
}

// wish makes nodes want their files. Each starts with the manifest, and with as
// many chunks as the furthest node that needs the same file.
func (g *group) wish(nodes []int) {
	held := map[string]int{}
	for n, node := range g.net.Nodes {
		needs := g.Nodes[n].Needs
		held[needs] = max(held[needs], node.Chunks(g.files[needs]), 1)
	}
	for _, n := range nodes {
		needs := g.Nodes[n].Needs
		g.net.Nodes[n].Add(g.files[needs], true, func(chunk int) bool { return chunk < held[needs] })
	}
}

// begin brings nodes up and sets them trading.
func (g *group) begin(ctx context.Context, nodes []int) error {
	g.boot(nodes)
	if err := g.meet(ctx, nodes); err != nil {
		return err
	}
	g.wish(nodes)
	return nil
}

// pin makes each node play the given rates, and learn nothing.
func (g *group) pin(rates []strategy.Rates) {
	for n, own := range rates {
		lambda := map[wire.Tag]float64{}
		for name, rate := range own.Lambda {
			lambda[g.files[name].Tag()] = rate
		}
		g.net.Nodes[n].Do(func(e *engine.Engine, _ time.Time) { e.Pin(own.Gamma, lambda) })
	}
}

// status returns a node's status, which is empty if the node is down.
func (g *group) status(n int) (st engine.Status) {
	g.net.Nodes[n].Do(func(e *engine.Engine, now time.Time) { st = e.Status(now) })
	return st
}
