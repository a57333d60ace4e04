// Package bench times real programs that distribute files over an emulated
// Wi-Fi segment.
//
// A [Suite] is cases, tools and seeds. Each combination is a trial, which runs
// in a process of its own with fresh network and process namespaces, so that
// nothing it starts can reach the real network or outlive it.
package bench

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"swapcast/internal/lab/medium"
	"swapcast/internal/lab/workload"
)

const (
	// wired names the profile that is a kernel bridge.
	wired = "wired"
	// defaultMiB is the size of each file in a case that is not a standard one.
	defaultMiB = 16
	minMiB     = 0.01
	// maxMiB lets a size in bytes fit an int on every system.
	maxMiB = 2047
)

// A Case is a workload on a channel.
type Case struct {
	Profile  string `json:"profile"`
	Workload string `json:"workload"`
	// MiB is the size of each file.
	MiB float64 `json:"mib"`
}

func (c Case) String() string { return fmt.Sprintf("%s %s, %g MiB", c.Profile, c.Workload, c.MiB) }

func (c Case) work(seed uint64) (workload.Workload, error) {
	return workload.Parse(c.Workload, int(c.MiB*(1<<20)), seed)
}

// A goal is the most time that Swapcast should take, in floors.
type goal struct {
	Case
	target float64
}

var standard = []goal{
	{Case{"flat", "swap:2x2", 12}, 1.10},
	{Case{"flat", "swap:4x2", 16}, 1.13},
	{Case{"flat", "swap:8x2", 16}, 1.20},
	{Case{"lossy", "swap:4x2", 16}, 1.17},
	{Case{"lossy", "fanout:8", 16}, 1.17},
	{Case{"lossy", "gather:6", 4}, 1.17},
	{Case{"lossy", "patch:8x32", 2}, 1.28},
	{Case{"ap", "fanout:8", 16}, 1.15},
	{Case{"ap", "swap:4x4", 16}, 1.20},
	{Case{"home", "fanout:1", 48}, 1.10},
	{Case{"home", "swap:4x2", 8}, 1.10},
	{Case{"home", "fanout:24", 4}, 1.25},
	{Case{"fast", "fanout:8", 24}, 1.10},
	{Case{"old", "fanout:8", 2}, 1.12},
	{Case{"cabled", "fanout:9", 16}, 1.20},
	{Case{"convert", "swap:4x2", 8}, 1.15},
	{Case{"campus", "fanout:8", 12}, 1.25},
	{Case{"office", "fanout:4", 8}, 1.25},
	{Case{"policed", "fanout:8", 6}, 1.25},
	{Case{"trickle", "fanout:8", 6}, 1.25},
	// A wired case has no floor, and so no target.
	{Case{wired, "fanout:4", 256}, 0},
}

func (c Case) target() float64 {
	if i := slices.IndexFunc(standard, func(g goal) bool { return g.Case == c }); i >= 0 {
		return standard[i].target
	}
	return 0
}

func profiles() []string { return append(slices.Sorted(maps.Keys(medium.Profiles)), wired) }

// Select reads a list of profiles, each followed by any number of workloads. A
// profile alone means its standard cases, and an empty list all that the changes
// can apply to. Each case is repeated at each of the sizes, if there are any.
func Select(words []string, sizes []float64, changes Changes) ([]Case, error) {
	named, err := parseCases(words)
	if err := cmp.Or(err, changes.check()); err != nil {
		return nil, err
	}
	if len(words) == 0 {
		named = standardCases(func(c Case) bool { return changes.fit(c) == nil })
		if len(named) == 0 {
			return nil, errors.New("these flags fit no standard case; name a profile and a workload, such as ap fanout:8, to see why")
		}
	}
	for _, mib := range sizes {
		if !(mib >= minMiB && mib <= maxMiB) {
			return nil, fmt.Errorf("--mib takes sizes from %g to %d, not %g", minMiB, maxMiB, mib)
		}
	}
	var cases []Case
	for _, c := range named {
		if err := changes.fit(c); err != nil {
			return nil, err
		}
		each := sizes
		if len(each) == 0 {
			each = []float64{c.MiB}
		}
		for _, mib := range each {
			c.MiB = mib
			if !slices.Contains(cases, c) {
				cases = append(cases, c)
			}
		}
	}
	return cases, nil
}

// parseCases returns the cases that the words name, each at its usual size.
func parseCases(words []string) (cases []Case, err error) {
	isWorkload := func(word string) bool { return strings.Contains(word, ":") }
	var profile string
	for i, word := range words {
		switch {
		case slices.Contains(profiles(), word):
			profile = word
			if i+1 < len(words) && isWorkload(words[i+1]) {
				continue
			}
			own := standardCases(func(c Case) bool { return c.Profile == word })
			if len(own) == 0 {
				return nil, fmt.Errorf("%s has no standard case: add a workload, such as %s fanout:4", word, word)
			}
			cases = append(cases, own...)
		case slices.Contains(Tools(), word):
			return nil, fmt.Errorf("%q is a tool: write --tools %s", word, word)
		case profile == "" || !isWorkload(word):
			return nil, fmt.Errorf("%q is not a profile: name one of %s, and then any workloads, such as swap:4x2",
				word, strings.Join(profiles(), ", "))
		default:
			same := standardCases(func(c Case) bool { return c.Profile == profile && c.Workload == word })
			c := Case{Profile: profile, Workload: word, MiB: defaultMiB}
			if len(same) > 0 {
				c = same[0]
			}
			if _, err := c.work(1); err != nil {
				return nil, err
			}
			cases = append(cases, c)
		}
	}
	return cases, nil
}

func standardCases(keep func(Case) bool) (cases []Case) {
	for _, g := range standard {
		if keep(g.Case) {
			cases = append(cases, g.Case)
		}
	}
	return cases
}
