package experiment

import (
	"context"

	"swapcast/internal/lab/plot"
)

// anarchy measures both prices of anarchy among 5 + 5 nodes that learn, at equal costs.
type anarchy struct {
	// ratios are the values of g/w at which it measures.
	ratios []float64
}

func (a anarchy) run(ctx context.Context, rounds int, seed uint64) (*plot.Chart, error) {
	const each = 5
	runs, err := inParallel(ctx, len(a.ratios), seed, func(ctx context.Context, i int, seed uint64) ([]*Result, error) {
		return runInSpans(ctx, paperGame(2, each, equalCosts(1/a.ratios[i])), nil, batches, rounds, seed)
	})
	if err != nil {
		return nil, err
	}
	// Cooperating nodes would gain a burst in two units, and so pay 2w for it.
	const cooperativeThroughput = 0.5
	onThroughput := plot.Series{Name: "on throughput, measured", Colour: 1}
	onCost := plot.Series{Name: "on node cost, measured", Colour: 2}
	for i, ratio := range a.ratios {
		onThroughput.Points = append(onThroughput.Points, estimate(ratio, runs[i], func(r *Result) float64 {
			return cooperativeThroughput / r.Throughput
		}))
		onCost.Points = append(onCost.Points, estimate(ratio, runs[i], func(r *Result) float64 {
			return mean(r.Nodes, func(n NodeResult) float64 { return float64(n.Cost) }) * ratio / 2
		}))
	}
	// At the equilibrium, either backoff lasts phase times g/w on average.
	const phase = (each - 1.0) / each
	return &plot.Chart{
		Title: "Prices of anarchy, 5 + 5 nodes with equal costs",
		X:     plot.Axis{Label: "g/w", Ticks: steps(0, 4, 4)},
		Y:     plot.Axis{Label: "price of anarchy", Ticks: steps(1, 5, 4)},
		Series: []plot.Series{
			onThroughput, onCost,
			curve("the bound, 1 + g/w", plot.Dashed, 0, a.ratios, func(ratio float64) float64 { return 1 + ratio }),
			curve("on throughput, by the formula", plot.Line, 1, a.ratios, func(ratio float64) float64 { return 1 + phase*ratio }),
			curve("on node cost, by the formula", plot.Line, 2, a.ratios, func(ratio float64) float64 { return 1 + (1+phase)*ratio/2 }),
		},
	}, nil
}
