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

	"swapcast/internal/lab/content"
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
	// Content is a built-in kind of content or a path. It is empty for noise.
	Content string `json:"content,omitempty"`
	// Update is set if a host starts with an old version of each file that it lacks.
	Update content.Update `json:"update,omitempty"`
}

// plain returns a case in which the files are noise, and new to their receivers.
func plain(profile, workload string, mib float64) Case {
	return Case{Profile: profile, Workload: workload, MiB: mib}
}

func (c Case) String() string {
	text := fmt.Sprintf("%s %s, %g MiB", c.Profile, c.Workload, c.MiB)
	if c.Content != "" {
		text += " of " + c.Content
	}
	if c.Update != content.NoUpdate {
		text += fmt.Sprintf(", %s update", c.Update)
	}
	return text
}

func (c Case) isPlain() bool { return c.Content == "" && c.Update == content.NoUpdate }

func (c Case) contentName() string { return cmp.Or(c.Content, content.Noise) }

func (c *Case) setContent(name string) {
	c.Content = name
	if name == content.Noise {
		c.Content = ""
	}
}

func (c Case) work(seed uint64) (workload.Workload, error) {
	return workload.Parse(c.Workload, int(c.MiB*(1<<20)), seed)
}

// A goal is the most time that Swapcast should take, in floors.
type goal struct {
	Case
	target float64
}

var standard = []goal{
	{plain("flat", "swap:2x2", 12), 1.10},
	{plain("flat", "swap:4x2", 16), 1.13},
	{plain("flat", "swap:8x2", 16), 1.20},
	{plain("lossy", "swap:4x2", 16), 1.17},
	{plain("lossy", "fanout:8", 16), 1.17},
	{plain("lossy", "gather:6", 4), 1.17},
	{plain("lossy", "patch:8x32", 2), 1.28},
	{plain("ap", "fanout:8", 16), 1.15},
	{plain("ap", "swap:4x4", 16), 1.20},
	{plain("home", "fanout:1", 48), 1.10},
	{plain("home", "swap:4x2", 8), 1.10},
	{plain("home", "fanout:24", 4), 1.25},
	{plain("fast", "fanout:8", 24), 1.10},
	{plain("old", "fanout:8", 2), 1.12},
	{plain("cabled", "fanout:9", 16), 1.20},
	{plain("convert", "swap:4x2", 8), 1.15},
	{plain("campus", "fanout:8", 12), 1.25},
	{plain("office", "fanout:4", 8), 1.25},
	{plain("policed", "fanout:8", 6), 1.25},
	{plain("trickle", "fanout:8", 6), 1.25},
	// A wired case has no floor, and so no target.
	{plain(wired, "fanout:4", 256), 0},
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
// can apply to. The word "real" stands for the cases of real content and updates.
func Select(words []string, payload Payload, changes Changes) ([]Case, error) {
	named, err := parseCases(words)
	if err := cmp.Or(err, changes.check(), payload.check()); err != nil {
		return nil, err
	}
	if len(words) == 0 {
		named = standardCases(func(c Case) bool { return changes.fit(c) == nil })
		if len(named) == 0 {
			return nil, errors.New("these flags fit no standard case; name a profile and a workload, such as ap fanout:8, to see why")
		}
	}
	var cases []Case
	for _, c := range named {
		if err := changes.fit(c); err != nil {
			return nil, err
		}
		variants, err := payload.vary(c)
		if err != nil {
			return nil, err
		}
		for _, variant := range variants {
			if !slices.Contains(cases, variant) {
				cases = append(cases, variant)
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
		case word == realSet && i+1 < len(words) && isWorkload(words[i+1]):
			return nil, fmt.Errorf("%s has its own workloads: put a profile before %s", realSet, words[i+1])
		case word == realSet:
			cases = append(cases, realCases()...)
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
		case !content.IsPath(word):
			return nil, fmt.Errorf("%q is a kind of content: write --content %s", word, word)
		case profile == "" || !isWorkload(word):
			return nil, fmt.Errorf("%q is not a profile: name one of %s, and then any workloads, such as swap:4x2",
				word, strings.Join(profiles(), ", "))
		default:
			same := standardCases(func(c Case) bool { return c.Profile == profile && c.Workload == word })
			c := plain(profile, word, defaultMiB)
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
