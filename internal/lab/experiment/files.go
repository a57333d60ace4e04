package experiment

import (
	"context"
	"slices"

	"swapcast/internal/config"
	"swapcast/internal/lab/plot"
	"swapcast/internal/lab/scenario"
	"swapcast/strategy"
)

// papersFiles are the numbers of files in the paper's second experiment.
var papersFiles = []float64{3, 4, 5, 6, 7, 8, 9, 10}

// manyFiles is the paper's second experiment: throughput against the number of files.
type manyFiles struct {
	// counts are the numbers of files at which it measures.
	counts []float64
	// each is how many nodes need each file.
	each int
}

// way is how the nodes of a measured series play.
type way struct {
	name   string
	colour int
	coding config.Coding
	// pinned nodes play the playable equilibrium. Others learn their rates.
	pinned bool
}

var (
	learning   = way{name: `measured, coding = "return"`, colour: 1, coding: config.CodeReturn}
	codingBoth = way{name: `measured, coding = "both"`, colour: 3, coding: config.CodeBoth}
	playing    = way{name: "measured at the playable rates", colour: 2, coding: config.CodeReturn, pinned: true}
)

func (m manyFiles) equal(ctx context.Context, rounds int, seed uint64) (*plot.Chart, error) {
	game := func(files float64) *scenario.Scenario {
		return paperGame(int(files), m.each, equalCosts(middleWaitCost))
	}
	chart, solved, err := m.measure(ctx, game, []way{learning, codingBoth}, rounds, seed)
	if err != nil {
		return nil, err
	}
	chart.Title += ", w = 1.5"
	chart.Series = append(chart.Series,
		curve("equilibrium", plot.Line, 1, m.counts, func(files float64) float64 { return solved[files].Throughput }),
		m.uncoded())
	return chart, nil
}

func (m manyFiles) unequal(ctx context.Context, rounds int, seed uint64) (*plot.Chart, error) {
	game := func(files float64) *scenario.Scenario { return paperGame(int(files), m.each, papersCosts(seed)) }
	chart, solved, err := m.measure(ctx, game, []way{learning, playing}, rounds, seed)
	if err != nil {
		return nil, err
	}
	chart.Title += ", w from 1 to 2"
	chart.Series = append(chart.Series,
		curve("playable equilibrium", plot.Line, 2, m.counts, func(files float64) float64 { return solved[files].Throughput }),
		curve("formal equilibrium", plot.Dashed, 4, m.counts, func(files float64) float64 { return solved[files].Formal.Throughput }),
		m.uncoded())
	return chart, nil
}

func (m manyFiles) uncoded() plot.Series {
	return curve("cooperation without coding, 1/F", plot.Dashed, 0, m.counts, func(files float64) float64 { return 1 / files })
}

// measure returns a chart with a series for each way, and the equilibria by the number of files.
func (m manyFiles) measure(
	ctx context.Context, game func(files float64) *scenario.Scenario, ways []way, rounds int, seed uint64,
) (*plot.Chart, map[float64]strategy.Equilibrium, error) {
	solved := map[float64]strategy.Equilibrium{}
	for _, files := range m.counts {
		eq, err := solve(game(files))
		if err != nil {
			return nil, nil, err
		}
		solved[files] = eq
	}
	points, err := inParallel(ctx, len(ways)*len(m.counts), seed, func(ctx context.Context, i int, seed uint64) (plot.Point, error) {
		w := ways[i/len(m.counts)]
		files := m.counts[i%len(m.counts)]
		s := game(files)
		var rates []strategy.Rates
		s.Coding = w.coding
		if w.pinned {
			rates = solved[files].Rates
		}
		results, err := runInSpans(ctx, s, rates, batches, rounds, seed)
		return estimate(files, results, throughputOf), err
	})
	if err != nil {
		return nil, nil, err
	}
	chart := &plot.Chart{
		Title: "Throughput with many files",
		X:     plot.Axis{Label: "files", Ticks: m.counts},
		Y:     plot.Axis{Label: throughputLabel, Ticks: steps(0, 0.6, 6)},
	}
	for i, own := range slices.Collect(slices.Chunk(points, len(m.counts))) {
		chart.Series = append(chart.Series, plot.Series{Name: ways[i].name, Colour: ways[i].colour, Points: own})
	}
	return chart, solved, nil
}
