package display

import (
	"fmt"
	"strings"

	"github.com/mattn/go-runewidth"
)

// columns takes bars, sparklines and Greek letters for narrow in every locale,
// as terminals do.
var columns = &runewidth.Condition{}

// A span is text of one color. Text stays plain until its line has been cut to
// the terminal's width.
type span struct {
	color Color
	text  string
}

type (
	line []span
	page []line
)

// left fits text into a column, aligned to the left, and leaves a gap after it.
func left(width int, text string) string {
	return columns.FillRight(columns.Truncate(Safe(text), width, "…"), width) + "  "
}

// right pads text to a column, aligned to the right, and leaves a gap after it.
func right(width int, text string) string { return columns.FillLeft(text, width) + "  " }

// render returns lines that cannot wrap or drive the terminal.
func (p page) render(width int, palette Palette) (lines []string) {
	for _, l := range p {
		var b strings.Builder
		room := width
		for i, s := range l {
			text := Safe(s.text)
			if i == len(l)-1 {
				text = strings.TrimRight(text, " ")
			}
			if room > 0 {
				b.WriteString(palette.Paint(s.color, columns.Truncate(text, room, "…")))
				room -= columns.StringWidth(text)
			}
		}
		lines = append(lines, b.String())
	}
	return lines
}

// list returns a blank line, a heading and as many items as fit in height lines.
func list(heading string, items []page, height int) page {
	p := page{nil, {{faint, heading}}}
	if len(items) == 0 || height <= len(p) {
		return nil
	}
	for i, item := range items {
		needed := len(item)
		if i < len(items)-1 {
			// A line must be left to say how many items are left out.
			needed++
		}
		if len(p)+needed > height {
			return append(p, line{{faint, fmt.Sprintf("and %d more", len(items)-i)}})
		}
		p = append(p, item...)
	}
	return p
}
