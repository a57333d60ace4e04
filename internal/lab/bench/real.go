package bench

import (
	"slices"

	"swapcast/internal/lab/content"
)

// realSet names the cases that compare Swapcast with rsync on real content and
// on updates.
const realSet = "real"

// bigFileMiB is the size of the file in which the set's insertions are to be found.
const bigFileMiB = 64

// realCases returns each content and each update, for one receiver where unicast
// is the best way, and then for eight where broadcast is.
func realCases() (cases []Case) {
	payloads := []Case{
		{MiB: defaultMiB, Content: content.Text},
		{MiB: defaultMiB, Content: content.Program},
		{MiB: defaultMiB},
		{MiB: bigFileMiB, Update: content.Insert},
		{MiB: defaultMiB, Content: content.Text, Update: content.Folder},
		{MiB: defaultMiB, Content: content.Text, Update: content.Archive},
		{MiB: defaultMiB, Content: content.Text, Update: content.Image},
	}
	for _, group := range []Case{{Profile: "fast", Workload: "fanout:1"}, {Profile: "ap", Workload: "fanout:8"}} {
		for _, c := range payloads {
			c.Profile = group.Profile
			c.Workload = group.Workload
			cases = append(cases, c)
		}
	}
	return cases
}

// UsualTools returns the tools that are timed, if they are installed, for the
// words of [Select] when no tool is named.
func UsualTools(words []string) []string {
	if slices.Equal(words, []string{realSet}) {
		return []string{Swapcast, rsyncTool}
	}
	return Tools()
}
