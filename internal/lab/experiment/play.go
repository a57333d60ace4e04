package experiment

import (
	"context"
	"math"
	"time"

	"swapcast/internal/lab/scenario"
	"swapcast/strategy"
)

// A run ends after stallUnits without a new round. The engine idles for 200 at
// most.
const stallUnits = 1000

// Run plays a scenario for so many rounds. The result depends only on the arguments.
func Run(ctx context.Context, s *scenario.Scenario, rounds int, seed uint64) (*Result, error) {
	results, err := runInSpans(ctx, s, nil, 1, rounds, seed)
	if err != nil {
		return nil, err
	}
	return results[0], nil
}

// runInSpans cuts a run into equal spans and returns the result of each. Unless
// rates is nil, the nodes play those.
func runInSpans(ctx context.Context, s *scenario.Scenario, rates []strategy.Rates, spans, rounds int, seed uint64) ([]*Result, error) {
	g, err := newGroup(s, rounds, seed)
	if err != nil {
		return nil, err
	}
	if err := g.begin(ctx, g.everyone()); err != nil {
		return nil, err
	}
	g.pin(rates)
	results := make([]*Result, spans)
	for i := range results {
		results[i], err = g.play(ctx, max(rounds/spans, 1))
		if err != nil {
			return nil, err
		}
	}
	return results, nil
}

// play lets so many more rounds pass, and returns what was measured in them.
func (g *group) play(ctx context.Context, rounds int) (*Result, error) {
	if g.rounds() == 0 {
		g.at = g.net.Now()
	}
	first := g.snapshot()
	// window holds the counts at the latest update, and last those at the span's end.
	window := first
	last := first
	over := false
	updates := []float64{}
	// A round is known to be over when the next one opens.
	g.opening = func() {
		if g.trades-window.trades == g.Strategy.UpdateRounds {
			updates = append(updates, g.throughput(window, g.counts))
			window = g.snapshot()
		}
		if !over && g.rounds()-first.rounds() >= rounds {
			last = g.snapshot()
			over = true
		}
	}
	defer func() { g.opening = nil }()

	stalled := false
	for !over && !stalled {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		before := g.rounds()
		stalled = !g.net.RunUntil(stallUnits*g.unit, func() bool { return g.rounds() > before })
	}
	if stalled {
		last = g.snapshot()
		last.at = g.net.Now()
	}
	r := g.result(first, last)
	r.Updates = updates
	r.Stalled = stalled
	return r, nil
}

func (g *group) units(d time.Duration) float64 { return float64(d) / float64(g.unit) }

// throughput is the bursts that a node which is up gained in a unit, on average.
func (g *group) throughput(from, to counts) float64 {
	chunks := 0
	up := 0
	for n, node := range g.net.Nodes {
		if node.Engine != nil {
			chunks += to.chunks[n] - from.chunks[n]
			up++
		}
	}
	if to.at == from.at {
		return 0
	}
	return float64(chunks) / float64(up) / g.units(to.at-from.at)
}

func (g *group) result(from, to counts) *Result {
	r := &Result{
		Throughput: g.throughput(from, to),
		Rounds:     to.rounds() - from.rounds(),
		Gifts:      to.gifts - from.gifts,
		Units:      g.units(to.at - from.at),
	}
	for n, node := range g.Nodes {
		if g.net.Nodes[n].Engine == nil {
			continue
		}
		sent := float64(to.frames[n]-from.frames[n]) / burstFrames
		st := g.status(n)
		own := NodeResult{
			Name:     node.Name,
			Needs:    node.Needs,
			Sent:     int(math.Round(sent)),
			Received: to.chunks[n] - from.chunks[n],
			Cost:     scenario.Rate(math.Inf(1)),
			Gamma:    st.Gamma,
			Lambda:   map[string]float64{},
		}
		if own.Received > 0 {
			own.Cost = scenario.Rate((node.Strategy.WaitCost*r.Units + node.Strategy.SendCost*sent) / float64(own.Received))
		}
		for name, file := range g.files {
			if rate, ok := st.Lambda[file.Listing.ID]; ok {
				own.Lambda[name] = rate
			}
		}
		r.Nodes = append(r.Nodes, own)
	}
	r.Fairness = jain(r.Nodes)
	return r
}
