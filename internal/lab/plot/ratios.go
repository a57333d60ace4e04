package plot

import (
	"fmt"
	"image/color"
	"os"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Ratios compares contenders on a logarithmic axis, with a line for each case.
type Ratios struct {
	Title, Label string
	Cases        []string // from the top down
	Contenders   []Contender
}

// A Contender has a mark on the line of each case in which it has a ratio.
type Contender struct {
	Name   string
	Colour int  // as of a Series; it picks the shape too
	Hollow bool // tells two of one colour apart
	Ratios map[string]float64
}

var hollow = map[draw.GlyphDrawer]draw.GlyphDrawer{
	draw.CircleGlyph{}: draw.RingGlyph{}, draw.BoxGlyph{}: draw.SquareGlyph{}, draw.PyramidGlyph{}: draw.TriangleGlyph{},
}

// Save draws the ratios into an SVG file, with the legend beside them where it hides nothing.
func (r *Ratios) Save(path string) error {
	const width, legendWidth, frame, rowHeight = 700, 120, 90, 22
	rows := slices.Clone(r.Cases)
	slices.Reverse(rows) // the axis runs upwards
	p, legend := r.frame(rows), plot.NewLegend()
	legend.Top, legend.Left, legend.TextStyle.Font, legend.Padding = true, true, sans(11), 4
	for _, c := range r.Contenders {
		dots := c.dots(rows)
		p.Add(dots)
		legend.Add(c.Name, dots)
	}
	p.X.Min, p.X.Max = min(p.X.Min, 1)*0.95, max(p.X.Max, 2)*1.05
	p.Y.Min, p.Y.Max = -0.6, float64(len(rows))-0.4
	svg, err := render(width, vg.Length(frame+rowHeight*max(len(rows), len(r.Contenders))), func(page draw.Canvas) {
		p.Draw(draw.Crop(page, margin, -legendWidth-margin, margin, -margin))
		legend.Draw(draw.Crop(page, width-legendWidth, 0, 0, -3*margin))
	})
	if err != nil {
		return err
	}
	return os.WriteFile(path, svg, 0o666)
}

func (r *Ratios) frame(rows []string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.Title.TextStyle.Font, p.Title.Padding = r.Title, sans(13), 8
	p.X.Label.Text, p.X.Label.TextStyle.Font, p.X.Tick.Label.Font, p.Y.Tick.Label.Font = r.Label, sans(11), sans(11), sans(11)
	var ticks plot.ConstantTicks
	for _, x := range []float64{1, 1.5, 2, 3, 5, 10, 20, 50, 100} {
		ticks = append(ticks, plot.Tick{Value: x, Label: fmt.Sprintf("%g×", x)})
	}
	p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, ticks
	p.NominalY(rows...)
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{0xc8}, color.Gray{0xe4}
	p.Add(grid)
	return p
}

func (c Contender) dots(rows []string) *plotter.Scatter {
	dots := &plotter.Scatter{GlyphStyle: mark(c.Colour, 4)}
	if shape, ok := hollow[dots.Shape]; ok && c.Hollow {
		dots.Shape = shape
	}
	for y, row := range rows {
		if x, ok := c.Ratios[row]; ok {
			dots.XYs = append(dots.XYs, plotter.XY{X: x, Y: float64(y)})
		}
	}
	return dots
}
