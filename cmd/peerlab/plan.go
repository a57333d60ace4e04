package main

import (
	"github.com/spf13/cobra"

	"swapcast/internal/cli/display"
	"swapcast/internal/lab/scenario"
)

func (l *lab) plan() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "plan SCENARIO",
		Short: "Compute a scenario's equilibrium rates, costs and prices of anarchy",
		Long: `Plan computes an equilibrium of the paper's game, in which only the return burst
is coded. It gives the paper's closed form when that can be played. Otherwise it
says why not, and gives an equilibrium that can. Every answer is checked against
each node's best response.`,
		Example: "  peerlab plan examples/two-files.toml",
		Args:    oneScenario,
		RunE: func(_ *cobra.Command, args []string) error {
			_, plan, err := scenario.LoadAndPlan(args[0], l.console.Note)
			if err != nil {
				return err
			}
			if asJSON {
				return display.JSON(l.out, plan)
			}
			return plan.Print(l.out)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON, at full precision")
	return cmd
}
