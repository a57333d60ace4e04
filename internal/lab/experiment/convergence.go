package experiment

import (
	"context"
	"errors"

	"swapcast/internal/lab/plot"
	"swapcast/strategy"
)

// convergence is the paper's first experiment, averaged over draws of the costs.
type convergence struct{ draws int }

func (c convergence) run(ctx context.Context, rounds int, seed uint64) (*plot.Chart, error) {
	type draw struct {
		*Result
		eq strategy.Equilibrium
	}
	draws, err := inParallel(ctx, c.draws, seed, func(ctx context.Context, _ int, seed uint64) (d draw, err error) {
		s := paperGame(2, 10, papersCosts(seed))
		for n := range s.Nodes {
			s.Nodes[n].Strategy.Rule = strategy.Paper
		}
		d.eq, err = solve(s)
		if err != nil {
			return d, err
		}
		d.Result, err = Run(ctx, s, rounds, seed)
		return d, err
	})
	if err != nil {
		return nil, err
	}
	updates := rounds
	for _, d := range draws {
		updates = min(updates, len(d.Updates))
	}
	if updates < 2 {
		return nil, errors.New("the run ended too soon after the first update; give it more rounds")
	}

	measured := plot.Series{Name: `measured, strategy = "paper"`, Style: plot.Joined, Colour: 1}
	for k := range updates {
		measured.Points = append(measured.Points, estimate(float64(k), draws, func(d draw) float64 { return d.Updates[k] }))
	}
	formal := mean(draws, func(d draw) float64 { return d.eq.Formal.Throughput })
	playable := mean(draws, func(d draw) float64 { return d.eq.Throughput })
	span := []float64{0, float64(updates - 1)}
	return &plot.Chart{
		Title: "Convergence of the paper's update, 10 + 10 nodes",
		X:     plot.Axis{Label: "updates"},
		Y:     plot.Axis{Label: throughputLabel, Ticks: steps(0, 0.4, 4)},
		Series: []plot.Series{
			measured,
			curve("playable equilibrium", plot.Line, 2, span, constant(playable)),
			curve("formal equilibrium", plot.Dashed, 3, span, constant(formal)),
			curve("85% of the playable one", plot.Dashed, 0, span, constant(0.85*playable)),
		},
	}, nil
}
