package display

import (
	"io"
	"os"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/mattn/go-runewidth"
)

// A Color is a parameter of the terminal's SGR sequence.
type Color string

// The colors are the terminal's own, so they suit its theme.
const (
	Bold   Color = "1"
	Red    Color = "31"
	Green  Color = "32"
	Yellow Color = "33"

	plain Color = ""
	faint Color = "2"
	cyan  Color = "36"
)

// A Palette colors text, or leaves it alone if it is the zero Palette.
type Palette struct{ on bool }

// PaletteFor returns a palette that colors only on a terminal, and without NO_COLOR.
func PaletteFor(w io.Writer) Palette { return Palette{drawable(w) && os.Getenv("NO_COLOR") == ""} }

// drawable reports whether w is a terminal that takes escape sequences.
func drawable(w io.Writer) bool {
	return isTerminal(w) && os.Getenv("TERM") != "dumb" && enableEscapes(w.(*os.File))
}

// Paint returns text in a color.
func (p Palette) Paint(c Color, text string) string {
	if !p.on || c == plain || text == "" {
		return text
	}
	return "\x1b[" + string(c) + "m" + text + "\x1b[0m"
}

// Wrap breaks text between words into lines of at most width columns. A longer
// word gets a line of its own.
func Wrap(text string, width int) (lines []string) {
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last >= 0 && runewidth.StringWidth(lines[last]+word) < width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

// Rate words a number of bits per second.
func Rate(bits float64) string { return humanize.SIWithDigits(bits, 1, "bit/s") }
