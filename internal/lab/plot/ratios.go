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
	// Cases are drawn from the top down.
	Cases      []string
	Contenders []Contender
}

// A Contender has a mark on the line of each case in which it has a ratio.
type Contender struct {
	Name string
	// Colour is numbered as a Series's is. It picks the shape too.
	Colour int
	// Hollow tells two contenders of one colour apart.
	Hollow bool
	Ratios map[string]float64
}

var hollow = map[draw.GlyphDrawer]draw.GlyphDrawer{
	draw.CircleGlyph{}: draw.RingGlyph{}, draw.BoxGlyph{}: draw.SquareGlyph{}, draw.PyramidGlyph{}: draw.TriangleGlyph{},
}

// Save draws the ratios into an SVG file, with the legend beside them where it hides nothing.
func (r *Ratios) Save(path string) error {
	// These are in points. The title and the axis take frameHeight.
	const (
		width       = 700
		legendWidth = 120
		frameHeight = 90
		rowHeight   = 22
	)
	rows := slices.Clone(r.Cases)
	// The axis runs upwards.
	slices.Reverse(rows)
	p := r.frame(rows)
	legend := plot.NewLegend()
	legend.Top = true
	legend.Left = true
	legend.TextStyle.Font = sans(11)
	legend.Padding = 4
	for _, c := range r.Contenders {
		dots := c.dots(rows)
		p.Add(dots)
		legend.Add(c.Name, dots)
	}
	// Both axes reach a little beyond the marks, so that none is cut off.
	p.X.Min = min(p.X.Min, 1) * 0.95
	p.X.Max = max(p.X.Max, 2) * 1.05
	p.Y.Min = -0.6
	p.Y.Max = float64(len(rows)) - 0.4
	svg, err := render(width, vg.Length(frameHeight+rowHeight*max(len(rows), len(r.Contenders))), func(page draw.Canvas) {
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
	p.Title.Text = r.Title
	p.Title.TextStyle.Font = sans(13)
	p.Title.Padding = 8
	p.X.Label.Text = r.Label
	p.X.Label.TextStyle.Font = sans(11)
	p.X.Tick.Label.Font = sans(11)
	p.Y.Tick.Label.Font = sans(11)
	var ticks plot.ConstantTicks
	for _, x := range []float64{1, 1.5, 2, 3, 5, 10, 20, 50, 100} {
		ticks = append(ticks, plot.Tick{Value: x, Label: fmt.Sprintf("%g×", x)})
	}
	p.X.Scale = plot.LogScale{}
	p.X.Tick.Marker = ticks
	p.NominalY(rows...)
	grid := plotter.NewGrid()
	grid.Vertical.Color = color.Gray{0xc8}
	grid.Horizontal.Color = color.Gray{0xe4}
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
