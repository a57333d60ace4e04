package plot

import (
	"image/color"
	"math"
	"os"
	"slices"

	"github.com/dustin/go-humanize"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A chart has this size without its legend, which adds its rows below.
const (
	width     = vg.Length(540)
	height    = vg.Length(290)
	legendRow = vg.Length(15)
)

// Save draws the chart into an SVG file.
func (c *Chart) Save(path string) error {
	svg, err := c.SVG()
	if err != nil {
		return err
	}
	return os.WriteFile(path, svg, 0o666)
}

// SVG draws the chart, with its legend underneath where it hides nothing.
func (c *Chart) SVG() ([]byte, error) {
	p := plot.New()
	p.Title.Text = c.Title
	p.Title.TextStyle.Font = sans(13)
	p.Title.Padding = margin
	grid := plotter.NewGrid()
	grid.Vertical.Color = nil
	grid.Horizontal.Color = color.Gray{0xe4}
	p.Add(grid)

	var legends [2]plot.Legend
	for i := range legends {
		legends[i] = plot.NewLegend()
		legends[i].Top = true
		legends[i].Left = true
		legends[i].TextStyle.Font = sans(10)
		legends[i].Padding = 3
	}
	rows := (len(c.Series) + 1) / 2
	for i, s := range c.Series {
		samples, err := s.addTo(p)
		if err != nil {
			return nil, err
		}
		legends[i/rows].Add(s.Name, samples...)
	}
	c.X.apply(&p.X)
	c.Y.apply(&p.Y)

	below := vg.Length(rows)*legendRow + margin
	return render(width, height+below, func(page draw.Canvas) {
		p.Draw(draw.Crop(page, margin, -margin, below+margin, -margin))
		for i := range legends {
			legends[i].Draw(draw.Crop(page, 3*margin+vg.Length(i)*(width/2-margin), 0, 0, -height))
		}
	})
}

func (a Axis) apply(to *plot.Axis) {
	to.Label.Text = a.Label
	to.Label.TextStyle.Font = sans(11)
	to.Label.Padding = 6
	to.Tick.Label.Font = sans(10)
	if a.Log {
		to.Scale = plot.LogScale{}
		to.Tick.Marker = plot.LogTicks{Prec: -1}
	}
	if len(a.Ticks) > 0 {
		var ticks plot.ConstantTicks
		for _, at := range a.Ticks {
			ticks = append(ticks, plot.Tick{Value: at, Label: humanize.Commaf(math.Round(at*1e6) / 1e6)})
		}
		to.Tick.Marker = ticks
		to.Min = min(to.Min, slices.Min(a.Ticks))
		to.Max = max(to.Max, slices.Max(a.Ticks))
	} else if !a.Log && !math.IsInf(to.Min, 0) {
		to.Min = min(to.Min, 0)
	}
}

// addTo draws a series, and returns what stands for it in the legend.
func (s Series) addTo(p *plot.Plot) ([]plot.Thumbnailer, error) {
	data := points(s.Points)
	line, marks, err := plotter.NewLinePoints(data)
	if err != nil {
		return nil, err
	}
	marks.GlyphStyle = mark(s.Colour, 2.8)
	line.Color = marks.Color
	line.Width = 1.2
	if slices.ContainsFunc(s.Points, func(p Point) bool { return p.Error > 0 }) {
		bars, err := plotter.NewYErrorBars(data)
		if err != nil {
			return nil, err
		}
		bars.Color = marks.Color
		bars.Width = 0.7
		bars.CapWidth = 5
		p.Add(bars)
	}
	switch s.Style {
	case Marks:
		p.Add(marks)
		return []plot.Thumbnailer{marks}, nil
	case Joined:
		p.Add(line, marks)
		return []plot.Thumbnailer{line, marks}, nil
	case Dashed:
		line.Dashes = []vg.Length{5, 3}
	}
	p.Add(line)
	return []plot.Thumbnailer{line}, nil
}

// points is a series as gonum reads it.
type points []Point

func (p points) Len() int                         { return len(p) }
func (p points) XY(i int) (x, y float64)          { return p[i].X, p[i].Y }
func (p points) YError(i int) (low, high float64) { return p[i].Error, p[i].Error }
