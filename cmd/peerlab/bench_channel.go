package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"swapcast/internal/lab/bench"
	"swapcast/internal/lab/medium"
)

// channelFlags adds the flags that alter the channel of every case.
func channelFlags(flags *pflag.FlagSet, c *bench.Changes) {
	flags.Func("loss", "each host misses this `SHARE` of group frames, such as 0.25 or 25%",
		optional(&c.Loss, parseFraction, "0.25 or 25%"))
	changeableFlags(flags, &c.Channel)
	flags.Func("straggler", "the last host misses this `SHARE` of group frames; the others are also timed alone",
		optional(&c.Straggler, parseFraction, "0.6 or 60%"))
	flags.Func("poor", "give a host, from 0, its own rate to the access point, as `HOST:MBIT`; may be repeated", c.AddPoorLink)
	flags.Func("change", "change the channel in mid-transfer, as `FLAG=VALUE@TIME` or MBIT@TIME; may be repeated",
		func(text string) error { return addChange(c, text) })
	flags.StringVar(&c.Beside, "beside", "", "run `tcp|ping` beside the transfer, and report how it fares")
}

// changeableFlags adds the flags that --change can also name.
func changeableFlags(flags *pflag.FlagSet, c *bench.Channel) {
	const (
		classes = "none, or any of broadcast,multicast,mdns"
		yesOrNo = "true or false"
	)
	flags.Func("broadcast", "send group frames at `MBIT`/s",
		optional(&c.Broadcast, parseNumber, "a number of Mbit/s, such as 5.5"))
	flags.Func("common", "all hosts also miss this `SHARE` of group frames together",
		optional(&c.Common, parseFraction, "0.05 or 5%"))
	flags.Func("dtim", "the access point holds group frames for beacons this `TIME` apart; 0 for none",
		optional(&c.DTIM, parseSeconds, "a time, such as 102.4ms"))
	flags.Func("release", "a beacon releases at most `N` held frames; 0 for all",
		optional(&c.Release, strconv.Atoi, "a whole number of frames, such as 8"))
	flags.Func("cabled", "the first `N` hosts are on the access point's Ethernet side",
		optional(&c.Cabled, strconv.Atoi, "a whole number of hosts, such as 2"))
	flags.Func("drop", "the access point drops these `CLASSES` of group frame",
		optional(&c.Drop, parseClasses, classes))
	flags.Func("group-limit", "the access point passes `N` group frames a second; 0 for no limit",
		optional(&c.GroupLimit, parseNumber, "a number of frames a second, such as 100"))
	flags.Func("unlimited", "that limit spares these `CLASSES`",
		optional(&c.Unlimited, parseClasses, classes))
	flags.BoolFunc("convert", "the access point copies each group frame to each host as unicast",
		optional(&c.Convert, strconv.ParseBool, yesOrNo))
	flags.BoolFunc("no-unicast", "drop all unicast between hosts",
		optional(&c.NoUnicast, strconv.ParseBool, yesOrNo))
}

var errBadChange = errors.New("write a broadcast rate in Mbit/s or FLAG=VALUE, and a time into the transfer, " +
	"such as 6@3s or drop=broadcast@3s")

// addChange reads a change such as "6@3s", "drop=broadcast@3s" or "convert@3s".
func addChange(c *bench.Changes, text string) error {
	what, when, _ := strings.Cut(text, "@")
	after, err := parseSeconds(when)
	if err != nil || after < 0 {
		return errBadChange
	}
	if mbit, err := parseNumber(what); err == nil {
		c.Rates = append(c.Rates, bench.RateChange{Mbit: mbit, After: after})
		slices.SortStableFunc(c.Rates, func(a, b bench.RateChange) int { return cmp.Compare(a.After, b.After) })
		return nil
	}
	channel, err := parseChannel(what)
	if err != nil {
		return err
	}
	c.Later = append(c.Later, bench.LaterChange{Channel: channel, After: after})
	return nil
}

// parseChannel reads one of the changeable flags, written without its dashes.
func parseChannel(text string) (bench.Channel, error) {
	var channel bench.Channel
	var flags pflag.FlagSet
	changeableFlags(&flags, &channel)
	name, value, hasValue := strings.Cut(text, "=")
	flag := flags.Lookup(name)
	if flag == nil {
		var names []string
		flags.VisitAll(func(f *pflag.Flag) { names = append(names, f.Name) })
		return channel, fmt.Errorf("%q cannot change in mid-transfer: name one of %s", name, strings.Join(names, ", "))
	}
	if !hasValue {
		value = flag.NoOptDefVal
	}
	if err := flag.Value.Set(value); err != nil {
		return channel, fmt.Errorf("after %s=, %w", name, err)
	}
	return channel, nil
}

// optional returns the setter of a flag whose value stays nil unless the flag is
// given. If parse refuses the text, the user is told to write example.
func optional[T any](to **T, parse func(string) (T, error), example string) func(string) error {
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

func parseClasses(text string) (medium.Classes, error) {
	var classes medium.Classes
	err := classes.UnmarshalText([]byte(text))
	return classes, err
}
