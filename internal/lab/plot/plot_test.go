package plot

import (
	"encoding/xml"
	"math"
	"strings"
	"testing"
)

var sample = Chart{
	Title: "a <b> & c", X: Axis{Label: "files", Log: true, Ticks: []float64{1, 1000}}, Y: Axis{Label: "speed"},
	Series: []Series{
		{Name: "measured", Style: Joined, Colour: 1, Points: []Point{{1, 0.5, 0.01}, {2, 0.25, 0}}},
		{Name: "formula", Style: Dashed, Points: []Point{{2, 0.3, 0}, {10, 0.1, 0}}},
	},
}

func TestSVGIsWellFormedAndNamesEverything(t *testing.T) {
	svg, err := sample.SVG()
	if err != nil {
		t.Fatal(err)
	}
	var doc struct {
		Text    []string `xml:"g>text"`
		Rotated []string `xml:"g>g>text"`
	}
	if err := xml.Unmarshal(svg, &doc); err != nil {
		t.Fatal(err)
	}
	all := strings.Join(append(doc.Text, doc.Rotated...), "|")
	for _, want := range []string{sample.Title, "files", "speed", "measured", "formula", "|1,000|"} {
		if !strings.Contains(all, want) {
			t.Errorf("%q is not among %s", want, all)
		}
	}
}

func TestAnEmptySeriesIsDrawnAndAnInfiniteOneRefused(t *testing.T) {
	c := Chart{Series: []Series{{Name: "nothing", Style: Joined}}}
	if _, err := c.SVG(); err != nil {
		t.Error(err)
	}
	c.Series[0].Points = []Point{{Y: math.Inf(1)}}
	if _, err := c.SVG(); err == nil {
		t.Error("drew an infinite point")
	}
}

func TestTableHasARowForEveryX(t *testing.T) {
	var got strings.Builder
	if err := sample.Print(&got); err != nil {
		t.Fatal(err)
	}
	const want = `a <b> & c: speed
  A  measured
  B  formula

files  A               B
1      0.5000 ±0.0100  -
2      0.2500          0.3000
10     -               0.1000
`
	if got.String() != want {
		t.Errorf("got\n%s", got.String())
	}
}
