package experiment

import (
	"cmp"
	"context"
	"math/rand/v2"
	"runtime"

	"golang.org/x/sync/errgroup"

	"swapcast/internal/config"
	"swapcast/internal/lab/plot"
	"swapcast/internal/lab/scenario"
	"swapcast/strategy"
)

// Figure is an experiment whose outcome is a chart.
type Figure struct {
	Name, Summary string
	// Rounds is how many rounds each of its runs has by default.
	Rounds int

	run func(ctx context.Context, rounds int, seed uint64) (*plot.Chart, error)
}

// Figures are those of docs/game.md, in its order.
var Figures = []Figure{
	{"convergence", "the paper's update, from its first guess, with 10 + 10 nodes", 220, convergence{draws: 40}.run},
	{"files", "throughput against the number of files, at equal costs", 600, manyFiles{counts: papersFiles, each: 10}.equal},
	{"files-unequal", "the same for w drawn from 1 to 2", 600, manyFiles{counts: papersFiles, each: 10}.unequal},
	{"anarchy", "the prices of anarchy against g/w", 5000, anarchy{ratios: []float64{0.01, 0.25, 0.5, 1, 2, 3, 4}}.run},
	{"deviation", "what a node pays when it moves its rates alone", 10_000,
		deviation{factors: []float64{1.0 / 16, 0.25, 1, 4, 16}}.run},
	{"fairness", "how evenly the default shares the sending, for hours on end", 100_000, fairness{spans: 20}.run},
	{"churn", "the default's rates when half the nodes leave, and as many join", 1200, churn{runs: 10}.run},
}

// Run carries the experiment out, with its default rounds if those are 0. The
// chart depends only on the arguments.
func (f Figure) Run(ctx context.Context, rounds int, seed uint64) (*plot.Chart, error) {
	return f.run(ctx, cmp.Or(rounds, f.Rounds), seed)
}

// paperGame returns the paper's setting: each of so many files is needed by so
// many nodes, g is 1, and only the return burst is coded.
func paperGame(files, each int, waitCost func() float64) *scenario.Scenario {
	s := &scenario.Scenario{Alpha: scenario.DefaultAlpha, Play: config.DefaultPlay()}
	s.Coding = config.CodeReturn
	for n := range files * each {
		node := scenario.Node{Needs: string(rune('A' + n/each)), Strategy: s.Strategy}
		node.Strategy.WaitCost = waitCost()
		s.Nodes = append(s.Nodes, node)
	}
	return s
}

// middleWaitCost is w in the experiments with equal costs. It is the mean of
// the paper's draws, which go from 1 to 2.
const middleWaitCost = 1.5

func equalCosts(w float64) func() float64 { return func() float64 { return w } }

// papersCosts draws w uniformly from 1 to 2.
func papersCosts(seed uint64) func() float64 {
	rng := rand.New(rand.NewPCG(seed, 0))
	return func() float64 { return 1 + rng.Float64() }
}

func solve(s *scenario.Scenario) (strategy.Equilibrium, error) {
	game, err := s.Game()
	if err != nil {
		return strategy.Equilibrium{}, err
	}
	return game.Solve(s.Alpha)
}

// inParallel makes n runs on all the cores, each with a seed of its own.
func inParallel[T any](
	ctx context.Context, n int, seed uint64, run func(ctx context.Context, i int, seed uint64) (T, error),
) ([]T, error) {
	results := make([]T, n)
	seeds := rand.New(rand.NewPCG(seed, 0))
	runs, ctx := errgroup.WithContext(ctx)
	runs.SetLimit(runtime.GOMAXPROCS(0))
	for i := range n {
		seed := seeds.Uint64()
		runs.Go(func() (err error) {
			results[i], err = run(ctx, i, seed)
			return err
		})
	}
	return results, runs.Wait()
}
