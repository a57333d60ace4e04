package bench

import (
	"errors"
	"fmt"
	"image/color"
	"os"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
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
	p.X.Min, p.X.Max = min(p.X.Min, 1)*0.95, max(p.X.Max, 2)*1.05
	p.Y.Min, p.Y.Max = -0.6, float64(len(cases))-0.4
	return save(path, p, max(len(cases), len(r.Tools)))
}

// save puts the legend beside the chart, where it hides nothing.
func save(path string, p *plot.Plot, rows int) error {
	const width, legendWidth, margin, frame, rowHeight = 680, 100, 12, 90, 22
	svg := vgsvg.New(width, vg.Length(frame+rowHeight*rows))
	page, legend := draw.New(svg), p.Legend
	page.SetColor(color.White)
	page.Fill(page.Path())
	p.Legend = plot.NewLegend()
	p.Draw(draw.Crop(page, margin, -legendWidth-margin, margin, -margin))
	legend.Draw(draw.Crop(page, width-legendWidth, 0, 0, -3*margin))
	var text strings.Builder
	if _, err := svg.WriteTo(&text); err != nil {
		return err
	}
	// The fonts that browsers have are of the same widths.
	return os.WriteFile(path, []byte(strings.ReplaceAll(text.String(), "Liberation Sans", "Liberation Sans,Arial,sans-serif")), 0o666)
}

func newChart(cases []Case) *plot.Plot {
	p := plot.New()
	p.Title.Text = "Time to deliver every copy, on an emulated Wi-Fi channel"
	p.X.Label.Text = "time over the floor (lower is better; a failure has no mark)"
	for _, f := range []*font.Font{&p.Title.TextStyle.Font, &p.X.Label.TextStyle.Font, &p.X.Tick.Label.Font, &p.Y.Tick.Label.Font, &p.Legend.TextStyle.Font} {
		f.Variant, f.Size = "Sans", 11
	}
	p.Title.TextStyle.Font.Size, p.Title.Padding = 13, 8
	p.Legend.Top, p.Legend.Left, p.Legend.Padding = true, true, 4
	var ticks plot.ConstantTicks
	for _, x := range []float64{1, 1.5, 2, 3, 5, 10, 20, 50, 100} {
		ticks = append(ticks, plot.Tick{Value: x, Label: fmt.Sprintf("%g×", x)})
	}
	p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, ticks
	var names []string
	for _, c := range cases {
		names = append(names, c.String())
	}
	p.NominalY(names...)
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{0xc8}, color.Gray{0xe4}
	p.Add(grid)
	return p
}
