package bench

import (
	"errors"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A tool and its tuned form share a colour and a shape, hollow and solid.
var marks = map[string]draw.GlyphStyle{
	Swapcast:        {Color: color.RGBA{0x00, 0x72, 0xb2, 0xff}, Radius: 4.5, Shape: draw.CircleGlyph{}},
	"udpcast":       {Color: color.RGBA{0xd5, 0x5e, 0x00, 0xff}, Radius: 3.5, Shape: draw.SquareGlyph{}},
	"udpcast-tuned": {Color: color.RGBA{0xd5, 0x5e, 0x00, 0xff}, Radius: 3.5, Shape: draw.BoxGlyph{}},
	"uftp":          {Color: color.RGBA{0x00, 0x9e, 0x73, 0xff}, Radius: 4, Shape: draw.TriangleGlyph{}},
	"uftp-tuned":    {Color: color.RGBA{0x00, 0x9e, 0x73, 0xff}, Radius: 4, Shape: draw.PyramidGlyph{}},
	"http":          {Color: color.Gray{0x30}, Radius: 4, Shape: draw.CrossGlyph{}},
}

// SaveChart draws each tool's time over the floor into an SVG file, with a line
// for each case that has a floor.
func (r Report) SaveChart(path string) error {
	cases := slices.DeleteFunc(r.cases(), func(c Case) bool { return c.Profile == wired })
	if len(cases) == 0 {
		return errors.New("no chart was drawn, as a wired case has no floor")
	}
	slices.Reverse(cases) // the first goes on top
	p := newChart(cases)
	for _, tool := range r.Tools {
		var points plotter.XYs
		for y, c := range cases {
			if row, ok := r.find(c, tool); ok && row.Median.Failure == "" {
				points = append(points, plotter.XY{X: row.Median.Floors, Y: float64(y)})
			}
		}
		dots := &plotter.Scatter{XYs: points, GlyphStyle: marks[tool]}
		p.Add(dots)
		p.Legend.Add(tool, dots)
	}
	// The legend gets room of its own to the right of the slowest time.
	p.X.Min, p.X.Max = min(p.X.Min, 1)*0.95, max(p.X.Max, 2)*1.05
	p.X.Tick.Marker = ticksUpTo(p.X.Max)
	p.X.Max *= math.Pow(p.X.Max/p.X.Min, 0.28)
	p.Y.Min, p.Y.Max = -0.6, float64(len(cases))-0.4
	const width, frame, row = 640, 70, 22
	return p.Save(width, vg.Length(frame+row*max(len(cases), len(r.Tools))), path)
}

func newChart(cases []Case) *plot.Plot {
	p := plot.New()
	p.Title.Text = "Time to deliver every copy, on an emulated Wi-Fi channel"
	p.X.Label.Text = "time over the floor (lower is better; a failure has no mark)"
	for _, f := range []*font.Font{&p.Title.TextStyle.Font, &p.X.Label.TextStyle.Font, &p.X.Tick.Label.Font, &p.Y.Tick.Label.Font, &p.Legend.TextStyle.Font} {
		f.Variant, f.Size = "Sans", 11
	}
	p.Title.TextStyle.Font.Size, p.Title.Padding = 13, 8
	p.X.Scale, p.Legend.Top, p.Legend.Padding = plot.LogScale{}, true, 4
	var names []string
	for _, c := range cases {
		names = append(names, c.String())
	}
	p.NominalY(names...)
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{0xe4}, nil
	p.Add(grid)
	return p
}

func ticksUpTo(most float64) (ticks plot.ConstantTicks) {
	for _, x := range []float64{1, 1.5, 2, 3, 5, 10, 20, 50, 100} {
		if x <= most {
			ticks = append(ticks, plot.Tick{Value: x, Label: fmt.Sprintf("%g×", x)})
		}
	}
	return ticks
}
