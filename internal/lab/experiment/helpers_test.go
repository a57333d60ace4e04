package experiment

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"swapcast/internal/lab/plot"
	"swapcast/internal/lab/scenario"
)

// These tests count virtual time from fixed seeds, so a busy machine cannot fail them.

func parse(t *testing.T, text string) *scenario.Scenario {
	t.Helper()
	s, err := scenario.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func begun(t *testing.T, s *scenario.Scenario, rounds int, seed uint64) *group {
	t.Helper()
	g, err := newGroup(s, rounds, seed)
	if err == nil {
		err = g.begin(t.Context(), g.everyone())
	}
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func play(t *testing.T, g *group, rounds int) *Result {
	t.Helper()
	r, err := g.play(t.Context(), rounds)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// statistical skips, under -short, a test that needs many rounds to mean anything.
func statistical(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs thousands of rounds")
	}
	t.Parallel()
}

// draw runs an experiment, and returns a way to find its series by a part of their names.
func draw(t *testing.T, f Figure) func(name string) []plot.Point {
	t.Helper()
	chart, err := f.Run(t.Context(), 0, 1)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := chart.SVG(); err != nil {
		t.Error(err)
	}
	return func(name string) []plot.Point {
		t.Helper()
		i := slices.IndexFunc(chart.Series, func(s plot.Series) bool { return strings.Contains(s.Name, name) })
		if i < 0 || len(chart.Series[i].Points) == 0 {
			t.Fatalf("no series %q", name)
		}
		return chart.Series[i].Points
	}
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got/want-1) <= tolerance) {
		t.Errorf("%s is %.4f, want %.4f within %g%%", what, got, want, 100*tolerance)
	}
}

// agree compares two series point by point.
func agree(t *testing.T, what string, got, want []plot.Point, tolerance float64) {
	t.Helper()
	for i, p := range want {
		near(t, fmt.Sprint(what, " at ", p.X), got[i].Y, p.Y, tolerance)
	}
}
