package main

import (
	"cmp"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"swapcast/internal/cli/display"
	"swapcast/internal/lab/bench"
)

const benchTrialCommand = "bench-trial"

func (l *lab) bench() *cobra.Command {
	var suite bench.Suite
	var payload bench.Payload
	var asJSON bool
	var chart string
	cmd := &cobra.Command{
		Use:     "bench [real | PROFILE [WORKLOAD...]]...",
		Short:   "Time real daemons on an emulated Wi-Fi channel, beside other tools",
		Long:    benchHelp,
		Example: benchExamples,
		Args: func(_ *cobra.Command, words []string) (err error) {
			suite.Cases, err = bench.Select(words, payload, suite.Changes)
			suite.Usual = bench.UsualTools(words)
			return cmp.Or(err, suite.Check(), checkChartPath(chart))
		},
		RunE: func(cmd *cobra.Command, _ []string) error {
			self, err := os.Executable()
			if err != nil {
				return err
			}
			suite.Command = []string{self, benchTrialCommand}
			// A closed pipe must not end the program before it removes its temporary
			// files.
			signal.Ignore(syscall.SIGPIPE)
			report, err := suite.Run(cmd.Context(), l.console.Note)
			if len(report.Rows) == 0 {
				return err
			}
			if n := report.Failures(); n > 0 && err == nil {
				err = fmt.Errorf("swapcast failed %d of its trials; --keep keeps the logs, and --limit allows more time", n)
			}
			return cmp.Or(l.printBench(report, asJSON, chart), err)
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringSliceVar(&suite.Tools, "tools", nil, "the `TOOLS` to time (default: all that are installed)")
	flags.UintSliceVar(&suite.Seeds, "seeds", []uint{1}, "run a trial with each of these `SEEDS`, such as 1,2,3, and report the median")
	flags.Float64SliceVar(&payload.Sizes, "mib", nil, "the `SIZES` of each file, in MiB; a standard case has its own, and others 16")
	flags.Lookup("mib").DefValue = ""
	flags.StringArrayVar(&payload.Contents, "content", nil, "fill the files with `CONTENT`: noise, text, program or a path; may be repeated")
	flags.StringSliceVar(&payload.Updates, "update", nil, "receivers have an old version; the `KINDS` are insert, folder, archive and image")
	flags.StringArrayVar(&suite.Settings, "set", nil, "give every peerd the setting `KEY=VALUE`; may be repeated")
	flags.BoolVar(&suite.NamePeer, "name-peer", false, "give each peerd the next host's address as its peers setting")
	flags.DurationVar(&suite.Limit, "limit", 100*time.Second, "give a transfer up after this `TIME`")
	channelFlags(flags, &suite.Changes)
	flags.BoolVar(&asJSON, "json", false, "print JSON, with every trial")
	flags.StringVar(&chart, "plot", "", "also draw the times over the floor into `FILE.svg`")
	flags.StringVar(&suite.Bin, "bin", "", "use peerd and peerctl from `DIR` (default: build them, or else find them)")
	flags.BoolVar(&suite.Keep, "keep", false, "keep the hosts' folders and logs")
	return cmd
}

func (l *lab) printBench(report bench.Report, asJSON bool, chart string) (err error) {
	if asJSON {
		err = display.JSON(l.out, report)
	} else {
		err = report.Print(l.out)
	}
	if chart != "" {
		err = cmp.Or(err, report.SaveChart(chart))
	}
	return err
}

func benchTrial() *cobra.Command {
	return &cobra.Command{
		Use:    benchTrialCommand,
		Hidden: true,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return bench.Trial(cmd.Context(), cmd.InOrStdin(), cmd.OutOrStdout())
		},
	}
}
