package experiment

import (
	"context"

	"swapcast/internal/config"
	"swapcast/internal/lab/plot"
)

// fairness follows Jain's index of the bursts sent in each span of a long run.
// An index over the whole run would hide a drift.
type fairness struct{ spans int }

func (f fairness) run(ctx context.Context, rounds int, seed uint64) (*plot.Chart, error) {
	defaultWaitCost := config.DefaultPlay().Strategy.WaitCost
	groups := []struct {
		name     string
		files    int
		waitCost float64
		coding   config.Coding
		loss     float64
	}{
		{`2 files, w = 1.5, coding = "return"`, 2, middleWaitCost, config.CodeReturn, 0},
		{"4 files, default settings", 4, defaultWaitCost, config.CodeBoth, 0},
		{"4 files, default settings, 5% loss", 4, defaultWaitCost, config.CodeBoth, 0.05},
	}
	const nodes = 12
	series, err := inParallel(ctx, len(groups), seed, func(ctx context.Context, i int, seed uint64) (plot.Series, error) {
		g := groups[i]
		s := paperGame(g.files, nodes/g.files, equalCosts(g.waitCost))
		s.Coding = g.coding
		s.Loss = g.loss
		spans, err := runInSpans(ctx, s, nil, f.spans, rounds, seed)
		series := plot.Series{Name: g.name, Style: plot.Joined, Colour: i + 1}
		played := 0
		for _, r := range spans {
			played += r.Rounds
			series.Points = append(series.Points, plot.Point{X: float64(played), Y: r.Fairness})
		}
		return series, err
	})
	if err != nil {
		return nil, err
	}
	return &plot.Chart{
		Title:  "Sharing the work, 12 nodes with equal costs",
		X:      plot.Axis{Label: "rounds", Ticks: steps(0, float64(rounds), 5)},
		Y:      plot.Axis{Label: "Jain's index of bursts sent in each span", Ticks: steps(0.95, 1, 5)},
		Series: series,
	}, nil
}
