package experiment

import (
	"context"
	"maps"
	"slices"

	"swapcast/internal/lab/plot"
)

// churn follows the rates of 10 + 10 nodes with equal costs. After a third of
// the rounds half of them vanish without a word, and after another as many join.
type churn struct{ runs int }

const (
	// churnEach is how many nodes need each of the two files at the start.
	churnEach = 10
	// churnSpans is how many spans each third of a run is measured in.
	churnSpans = 10
)

func (c churn) run(ctx context.Context, rounds int, seed uint64) (*plot.Chart, error) {
	span := max(rounds/3/churnSpans, 1)
	runs, err := inParallel(ctx, c.runs, seed, func(ctx context.Context, _ int, seed uint64) ([]*Result, error) {
		return churnOnce(ctx, span, seed)
	})
	if err != nil {
		return nil, err
	}
	series := []plot.Series{
		{Name: "λ, learned", Colour: 1},
		{Name: "γ, learned", Colour: 2},
		{Name: "λ at the equilibrium", Style: plot.Line, Colour: 1},
		{Name: "γ at the equilibrium", Style: plot.Line, Colour: 2},
	}
	for i, r := range runs[0] {
		eq, err := solve(paperGame(2, len(r.Nodes)/2, equalCosts(middleWaitCost)))
		if err != nil {
			return nil, err
		}
		x := float64((i + 1) * span)
		points := []plot.Point{
			estimate(x, runs, func(run []*Result) float64 { return mean(run[i].Nodes, lambdaOf) }),
			estimate(x, runs, func(run []*Result) float64 { return mean(run[i].Nodes, gammaOf) }),
			{X: x, Y: eq.Rates[0].Lambda["B"]},
			{X: x, Y: eq.Rates[0].Gamma},
		}
		for n, p := range points {
			series[n].Points = append(series[n].Points, p)
		}
	}
	return &plot.Chart{
		Title:  "Half of 20 nodes leave, then as many join",
		X:      plot.Axis{Label: "rounds", Ticks: steps(0, float64(3*churnSpans*span), 3)},
		Y:      plot.Axis{Label: "a node's rate", Ticks: steps(0, 0.5, 5)},
		Series: series,
	}, nil
}

// churnOnce returns the results of all the spans of one run.
func churnOnce(ctx context.Context, span int, seed uint64) (results []*Result, err error) {
	// Of each three nodes one stays, one leaves and one joins.
	g, err := newGroup(paperGame(2, churnEach*3/2, equalCosts(middleWaitCost)), 3*churnSpans*span, seed)
	if err != nil {
		return nil, err
	}
	var thirds [3][]int
	for n := range g.Nodes {
		thirds[n%3] = append(thirds[n%3], n)
	}
	stayers := thirds[0]
	leavers := thirds[1]
	joiners := thirds[2]
	if err := g.begin(ctx, append(stayers, leavers...)); err != nil {
		return nil, err
	}
	for i := range 3 * churnSpans {
		switch i {
		case churnSpans:
			for _, n := range leavers {
				g.net.Nodes[n].Kill()
			}
		case 2 * churnSpans:
			g.boot(joiners)
			g.wish(joiners)
		}
		r, err := g.play(ctx, span)
		if err != nil {
			return nil, err
		}
		results = append(results, r)
	}
	return results, nil
}

func gammaOf(n NodeResult) float64 { return n.Gamma }

// lambdaOf is a node's mean λ over the files that it holds.
func lambdaOf(n NodeResult) (rate float64) {
	// The files are sorted because a sum's rounding depends on its order.
	for _, file := range slices.Sorted(maps.Keys(n.Lambda)) {
		rate += n.Lambda[file] / float64(len(n.Lambda))
	}
	return rate
}
