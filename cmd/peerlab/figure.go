package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"swapcast/internal/cli/display"
	"swapcast/internal/lab/experiment"
)

func (l *lab) figure() *cobra.Command {
	var flags runFlags
	var names []string
	list := ""
	for _, f := range experiment.Figures {
		names = append(names, f.Name)
		list += fmt.Sprintf("\n  %-15s%s", f.Name, f.Summary)
	}
	oneFigure := func(_ *cobra.Command, args []string) error {
		if len(args) != 1 || !slices.Contains(names, args[0]) {
			return fmt.Errorf("name one figure: %s", strings.Join(names, ", "))
		}
		return nil
	}
	cmd := &cobra.Command{
		Use:   "figure NAME",
		Short: "Run one of the paper's experiments on the daemon's own engine",
		Long: `Figure runs an experiment in virtual time, on all cores, and prints what it
measured beside what the formulas predict. Some take a few minutes.
` + list,
		Example:   "  peerlab figure convergence --plot convergence.svg",
		Args:      cobra.MatchAll(oneFigure, flags.check),
		ValidArgs: names,
		RunE: func(cmd *cobra.Command, args []string) error {
			figure := experiment.Figures[slices.Index(names, args[0])]
			chart, err := figure.Run(cmd.Context(), flags.rounds, flags.seed)
			if err != nil {
				return err
			}
			if flags.asJSON {
				err = display.JSON(l.out, chart)
			} else {
				err = chart.Print(l.out)
			}
			if err != nil || flags.plot == "" {
				return err
			}
			return chart.Save(flags.plot)
		},
	}
	flags.addTo(cmd, 0, "rounds in each of its runs (default: as in the documented figure)")
	return cmd
}
