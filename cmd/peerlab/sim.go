package main

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"swapcast/internal/cli/display"
	"swapcast/internal/lab/experiment"
	"swapcast/internal/lab/scenario"
)

// runFlags are the flags of the commands that simulate.
type runFlags struct {
	asJSON bool
	rounds int
	seed   uint64
	plot   string
}

func (f *runFlags) addTo(cmd *cobra.Command, rounds int, roundsUsage string) {
	cmd.Flags().BoolVar(&f.asJSON, "json", false, "print JSON, at full precision")
	cmd.Flags().IntVar(&f.rounds, "rounds", rounds, roundsUsage)
	cmd.Flags().Uint64Var(&f.seed, "seed", 1, "the same seed gives the same result")
	cmd.Flags().StringVar(&f.plot, "plot", "", "draw a chart into this SVG `file`")
}

func (f *runFlags) check(cmd *cobra.Command, _ []string) error {
	if cmd.Flags().Changed("rounds") && f.rounds < 1 {
		return fmt.Errorf("--rounds is %d, and must be at least 1", f.rounds)
	}
	return checkChartPath(f.plot)
}

func (l *lab) sim() *cobra.Command {
	var flags runFlags
	cmd := &cobra.Command{
		Use:   "sim SCENARIO",
		Short: "Play a scenario on the daemon's own engine, in virtual time",
		Long: `Sim runs one engine for each of a scenario's nodes, on a channel that is ideal
unless the scenario gives it loss or delay, and prints what it measured. The
files never run out. Only data takes airtime, as in the paper.`,
		Example: "  peerlab sim examples/three-files.toml --rounds 10000 --plot run.svg",
		Args:    cobra.MatchAll(oneScenario, flags.check),
		RunE: func(cmd *cobra.Command, args []string) error {
			s, plan, err := scenario.LoadAndPlan(args[0], l.console.Note)
			if err != nil {
				return err
			}
			result, err := experiment.Run(cmd.Context(), s, flags.rounds, flags.seed)
			if err != nil {
				return err
			}
			if result.Stalled {
				l.console.Note(fmt.Sprintf("nobody sent any more after %d rounds; "+
					"check gamma, lambda, barter and the channel", result.Rounds))
			}
			if flags.asJSON {
				err = display.JSON(l.out, result)
			} else {
				err = result.Print(l.out, plan)
			}
			if err != nil || flags.plot == "" {
				return err
			}
			return result.Chart(filepath.Base(args[0]), plan).Save(flags.plot)
		},
	}
	flags.addTo(cmd, 3000, "how many rounds to play")
	return cmd
}
