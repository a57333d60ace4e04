package plot

import (
	"bytes"
	"image/color"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

const margin = vg.Length(12)

// Okabe and Ito's colours stay apart for colour-blind readers, and the shapes do in print.
var (
	colours = []color.Color{
		color.Gray{0x60}, color.RGBA{0x00, 0x72, 0xb2, 0xff}, color.RGBA{0xd5, 0x5e, 0x00, 0xff},
		color.RGBA{0x00, 0x9e, 0x73, 0xff}, color.RGBA{0xcc, 0x79, 0xa7, 0xff}, color.RGBA{0xe6, 0x9f, 0x00, 0xff},
	}
	shapes = []draw.GlyphDrawer{
		draw.CrossGlyph{}, draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{}, draw.SquareGlyph{},
	}
)

func mark(colour int, radius vg.Length) draw.GlyphStyle {
	return draw.GlyphStyle{Color: colours[colour%len(colours)], Radius: radius, Shape: shapes[colour%len(shapes)]}
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

// render returns as SVG what fill draws on a page.
func render(width, height vg.Length, fill func(page draw.Canvas)) ([]byte, error) {
	svg := vgsvg.New(width, height)
	page := draw.New(svg)
	// Without a white ground, a dark web page would show through.
	page.SetColor(color.White)
	page.Fill(page.Path())
	fill(page)
	var out bytes.Buffer
	_, err := svg.WriteTo(&out)
	// Most browsers do not have Liberation Sans. Arial and Helvetica have the same widths.
	const family = "font-family:Liberation Sans"
	return bytes.ReplaceAll(out.Bytes(), []byte(family), []byte(family+",Arial,Helvetica,sans-serif")), err
}
