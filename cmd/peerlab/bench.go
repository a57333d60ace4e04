package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"swapcast/internal/cli/display"
	"swapcast/internal/lab/bench"
)

const benchTrialCommand = "bench-trial"

func (l *lab) bench() *cobra.Command {
	var suite bench.Suite
	var sizes []float64
	var asJSON bool
	var chart string
	cmd := &cobra.Command{
		Use:     "bench [PROFILE [WORKLOAD...]]...",
		Short:   "Time real daemons on an emulated Wi-Fi channel, beside other tools",
		Long:    benchHelp,
		Example: benchExamples,
		Args: func(_ *cobra.Command, words []string) (err error) {
			suite.Cases, err = bench.Select(words, sizes, suite.Changes)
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
	flags.Float64SliceVar(&sizes, "mib", nil, "the `SIZES` of each file, in MiB; a standard case has its own, and others 16")
	flags.Lookup("mib").DefValue = ""
	flags.StringArrayVar(&suite.Settings, "set", nil, "give every peerd the setting `KEY=VALUE`; may be repeated")
	flags.DurationVar(&suite.Limit, "limit", 100*time.Second, "give a transfer up after this `TIME`")
	channelFlags(flags, &suite.Changes)
	flags.BoolVar(&asJSON, "json", false, "print JSON, with every trial")
	flags.StringVar(&chart, "plot", "", "also draw the times over the floor into `FILE.svg`")
	flags.StringVar(&suite.Bin, "bin", "", "use peerd and peerctl from `DIR` (default: build them, or else find them)")
	flags.BoolVar(&suite.Keep, "keep", false, "keep the hosts' folders and logs")
	return cmd
}

func channelFlags(flags *pflag.FlagSet, c *bench.Changes) {
	flags.Func("broadcast", "broadcast at `MBIT`/s",
		optionalNumber(&c.Broadcast, parseNumber, "a number of Mbit/s, such as 5.5"))
	flags.Func("loss", "each host misses this `SHARE` of broadcasts, such as 0.25 or 25%",
		optionalNumber(&c.Loss, parseFraction, "0.25 or 25%"))
	flags.Func("dtim", "the access point holds broadcasts for beacons this `TIME` apart; 0 for none",
		optionalNumber(&c.DTIM, parseSeconds, "a time, such as 102.4ms"))
	flags.Func("straggler", "the last host misses this `SHARE` of broadcasts; the others are also timed alone",
		optionalNumber(&c.Straggler, parseFraction, "0.6 or 60%"))
	flags.Func("change", "change the broadcast rate in mid-transfer, as `MBIT@TIME`; may be repeated", c.AddRateChange)
	flags.StringVar(&c.Beside, "beside", "", "run `tcp|ping` beside the transfer, and report how it fares")
}

// optionalNumber returns the setter of a flag whose value stays nil unless the
// flag is given. If parse refuses the text, the user is told to write example.
func optionalNumber(to **float64, parse func(string) (float64, error), example string) func(string) error {
	return func(text string) error {
		value, err := parse(strings.TrimSpace(text))
		if err != nil {
			return errors.New("write " + example)
		}
		*to = &value
		return nil
	}
}

func parseNumber(text string) (float64, error) { return strconv.ParseFloat(text, 64) }

// parseFraction reads a plain number or a percentage.
func parseFraction(text string) (float64, error) {
	if percent, ok := strings.CutSuffix(text, "%"); ok {
		// An exponent rounds once, where a division by 100 would round twice.
		return parseNumber(percent + "e-2")
	}
	return parseNumber(text)
}

func parseSeconds(text string) (float64, error) {
	d, err := time.ParseDuration(text)
	return d.Seconds(), err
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
