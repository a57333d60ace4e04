package experiment

import (
	"context"
	"slices"

	"swapcast/internal/lab/plot"
	"swapcast/strategy"
)

// deviation measures the cost of one node that multiplies all its rates while
// the others hold theirs. As a control, the others also play at rates that are
// no equilibrium, where moving does pay.
type deviation struct{ factors []float64 }

func (d deviation) run(ctx context.Context, rounds int, seed uint64) (*plot.Chart, error) {
	others := []struct {
		name   string
		factor float64
	}{{"others at the equilibrium", 1}, {"others at half its rates", 0.5}, {"others at twice its rates", 2}}

	s := paperGame(3, 2, equalCosts(middleWaitCost))
	game, err := s.Game()
	if err != nil {
		return nil, err
	}
	eq, err := game.Solve(s.Alpha)
	if err != nil {
		return nil, err
	}
	profile := func(own, rest float64) []strategy.Rates {
		rates := []strategy.Rates{scaled(eq.Rates[0], own)}
		for _, r := range eq.Rates[1:] {
			rates = append(rates, scaled(r, rest))
		}
		return rates
	}
	points, err := inParallel(ctx, len(others)*len(d.factors), seed, func(ctx context.Context, i int, seed uint64) (plot.Point, error) {
		own := d.factors[i%len(d.factors)]
		rest := others[i/len(d.factors)].factor
		results, err := runInSpans(ctx, s, profile(own, rest), batches, rounds, seed)
		return estimate(own, results, func(r *Result) float64 { return float64(r.Nodes[0].Cost) }), err
	})
	if err != nil {
		return nil, err
	}

	var measured, formulas []plot.Series
	for i, own := range slices.Collect(slices.Chunk(points, len(d.factors))) {
		rest := others[i]
		measured = append(measured, plot.Series{Name: rest.name + ", measured", Colour: i + 1, Points: own})
		formulas = append(formulas, curve(rest.name+", by the formula", plot.Line, i+1, d.factors, func(own float64) float64 {
			return game.Evaluate(profile(own, rest.factor)).Nodes[0].Cost
		}))
	}
	return &plot.Chart{
		Title:  "One node of six moves its rates alone",
		X:      plot.Axis{Label: "its rates over the equilibrium's", Log: true, Ticks: d.factors},
		Y:      plot.Axis{Label: "its cost for a burst gained", Ticks: steps(3, 7, 4)},
		Series: append(measured, formulas...),
	}, nil
}

func scaled(r strategy.Rates, by float64) strategy.Rates {
	out := strategy.Rates{Gamma: by * r.Gamma, Lambda: map[string]float64{}}
	for file, rate := range r.Lambda {
		out.Lambda[file] = by * rate
	}
	return out
}
