package doctor

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize/english"

	"swapcast/internal/cli/display"
)

// A report's text is wrapped to these columns. Commands are never broken, so
// that they can be pasted.
const (
	width      = 80
	textIndent = len("warning  interface  ")
	fixIndent  = len("warning  ")
)

var (
	colors   = map[Level]display.Color{OK: display.Green, Warning: display.Yellow, Fault: display.Red}
	verdicts = map[Level]string{
		OK:      "Nothing is in the way.",
		Warning: "Trading works, but see the warnings.",
		Fault:   "Mend the faults, and then run 'peerctl doctor' again.",
	}
)

// Print writes r for a person.
func (r Report) Print(w io.Writer) error {
	var b strings.Builder
	palette := display.PaletteFor(w)
	for _, f := range r.Findings {
		level := palette.Paint(colors[f.Level], fmt.Sprintf("%-7s", f.Level))
		fmt.Fprintf(&b, "%s  %-9s  %s\n", level, f.Check, wrap(f.Text, textIndent))
		for _, fix := range f.Fixes {
			fmt.Fprintf(&b, "%*s- %s\n", fixIndent, "", wrap(fix.Text, fixIndent+2))
			for _, command := range fix.Commands {
				fmt.Fprintf(&b, "%*s%s\n", fixIndent+4, "", palette.Paint(display.Bold, display.Safe(command)))
			}
		}
	}
	_, err := fmt.Fprintf(w, "%s\n%s\n", &b, verdicts[r.Result])
	return err
}

// wrap breaks text that starts in the given column, and indents the rest as far.
func wrap(text string, indent int) string {
	return strings.Join(display.Wrap(display.Safe(text), width-indent), "\n"+strings.Repeat(" ", indent))
}

// hosts lists the first few of many.
func hosts(names []string) string {
	const most = 4
	if len(names) > most {
		names = append(names[:most-1:most-1], fmt.Sprintf("%d more", len(names)-most+1))
	}
	return english.WordSeries(names, "and")
}

func ports(numbers []int) string {
	var words []string
	for _, n := range numbers {
		words = append(words, strconv.Itoa(n))
	}
	return "UDP " + english.PluralWord(len(words), "port", "") + " " + english.WordSeries(words, "and")
}
