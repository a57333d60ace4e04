package bench

import (
	"errors"
	"slices"
	"strings"

	"swapcast/internal/lab/plot"
)

var colours = map[string]int{Swapcast: 1, "udpcast": 2, "uftp": 3, "http": 0, rsyncTool: 4}

// SaveChart draws each tool's time over the floor into an SVG file, with a line
// for each case that has a floor.
func (r Report) SaveChart(path string) error {
	cases := slices.DeleteFunc(r.cases(), func(c Case) bool { return c.Profile == wired })
	if len(cases) == 0 {
		return errors.New("no chart was drawn, as a wired case has no floor")
	}
	chart := plot.Ratios{
		Title: "Time to deliver every copy, on an emulated Wi-Fi channel",
		Label: "time over the floor (lower is better; a failure has no mark)",
	}
	for _, c := range cases {
		chart.Cases = append(chart.Cases, c.String())
	}
	for _, tool := range r.Tools {
		// A rival and its tuned form share a colour, hollow and solid.
		program, tuned := strings.CutSuffix(tool, "-tuned")
		marks := plot.Contender{Name: tool, Colour: colours[program], Hollow: !tuned && tool != Swapcast, Ratios: map[string]float64{}}
		for _, c := range cases {
			if row, ok := r.find(c, tool); ok && row.Median.Failure == "" {
				marks.Ratios[c.String()] = row.Median.Floors
			}
		}
		chart.Contenders = append(chart.Contenders, marks)
	}
	return chart.Save(path)
}
