// Package plot draws peerlab's charts as SVG, and prints them as tables.
//
// It embeds fonts, so peerd and peerctl must not import it.
package plot

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
)

// Chart is some series over one pair of axes.
type Chart struct {
	Title  string   `json:"title"`
	X      Axis     `json:"x"`
	Y      Axis     `json:"y"`
	Series []Series `json:"series"`
}

// Axis says what a coordinate means.
type Axis struct {
	Label string `json:"label"`
	Log   bool   `json:"-"`
	// Ticks are the values to mark, and the axis spans them all. If it is nil,
	// round numbers are chosen.
	Ticks []float64 `json:"-"`
}

// Style is how a series is drawn.
type Style uint8

// By convention, marks are measurements and plain lines are formulas.
const (
	Marks Style = iota
	Joined
	Line
	Dashed
)

// Series is points in order of X.
type Series struct {
	Name  string `json:"name"`
	Style Style  `json:"-"`
	// Colour is the same for series that belong together. Colour 0 is grey.
	Colour int     `json:"-"`
	Points []Point `json:"points"`
}

// Point is a value, and half the width of its 95% confidence interval if it has one.
type Point struct {
	X     float64 `json:"x"`
	Y     float64 `json:"y"`
	Error float64 `json:"error,omitempty"`
}

func (p Point) String() string {
	if p.Error == 0 {
		return fmt.Sprintf("%.4f", p.Y)
	}
	return fmt.Sprintf("%.4f ±%.4f", p.Y, p.Error)
}

// Print writes the chart as a table, with a lettered column for each series.
func (c *Chart) Print(w io.Writer) error {
	var text strings.Builder
	fmt.Fprintf(&text, "%s: %s\n", c.Title, c.Y.Label)
	head := c.X.Label
	xs := []float64{}
	for i, s := range c.Series {
		fmt.Fprintf(&text, "  %c  %s\n", 'A'+i, s.Name)
		head += fmt.Sprintf("\t%c", 'A'+i)
		for _, p := range s.Points {
			xs = append(xs, p.X)
		}
	}
	slices.Sort(xs)

	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "\n%s\n", head)
	for _, x := range slices.Compact(xs) {
		row := fmt.Sprintf("%.6g", x)
		for _, s := range c.Series {
			if i := slices.IndexFunc(s.Points, func(p Point) bool { return p.X == x }); i >= 0 {
				row += "\t" + s.Points[i].String()
			} else {
				row += "\t-"
			}
		}
		fmt.Fprintln(table, row)
	}
	if err := table.Flush(); err != nil {
		return err
	}
	_, err := io.WriteString(w, text.String())
	return err
}
