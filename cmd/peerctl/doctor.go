package main

import (
	"github.com/spf13/cobra"

	"swapcast/internal/cli/command"
	"swapcast/internal/cli/display"
	"swapcast/internal/client/doctor"
)

func (a *app) doctor() *cobra.Command {
	cmd := a.query("doctor", "Find out why nothing moves, or why it is slow", func(cmd *cobra.Command) error {
		if a.console.HasBars() {
			a.console.Note("listening and measuring, for under 20 s")
		}
		report, err := doctor.Examine(cmd.Context(), a.client)
		if err != nil {
			return err
		}
		if a.json {
			err = display.JSON(a.out, report)
		} else {
			err = report.Print(a.out)
		}
		if err != nil {
			return err
		}
		switch report.Result {
		case doctor.Fault:
			return command.Failed
		case doctor.Warning:
			return command.Warned
		}
		return nil
	})
	cmd.Long = `Doctor has the daemon test this host's firewall, listen for peers and measure
the channel. It names each cause of trouble, and the command or router setting
that mends it. It takes under 20 seconds, and slows transfers meanwhile.

It exits with 0 if all is well, 1 after a fault, and 3 after warnings alone.`
	return cmd
}
