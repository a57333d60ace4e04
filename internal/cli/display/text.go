// Package display puts what a daemon reports in front of a person or a script.
//
// Names come from peers, so nothing is printed here without passing [Safe] or
// its like in [JSON].
package display

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/dustin/go-humanize"
)

// Safe spells out whatever in s could drive a terminal, break a line or reorder
// the text around it.
func Safe[T ~string](s T) string {
	var b strings.Builder
	rest := string(s)
	for rest != "" {
		r, size := utf8.DecodeRuneInString(rest)
		if char := rest[:size]; harmless(r) && utf8.ValidString(char) {
			b.WriteString(char)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteToASCII(char), `"`))
		}
		rest = rest[size:]
	}
	return b.String()
}

// harmless reports whether r may be printed as it is. Graphic characters may,
// and so may the two joiners, which emoji and several scripts need.
func harmless(r rune) bool { return unicode.IsGraphic(r) || r == '\u200c' || r == '\u200d' }

// JSON prints v. It escapes more than JSON asks for, since scripts' output often
// ends up on a terminal too.
func JSON(w io.Writer, v any) error {
	text, err := json.MarshalIndent(v, "", "  ")
	if err != nil {
		return err
	}
	var b bytes.Buffer
	for _, r := range string(text) {
		if r == '\n' || harmless(r) {
			b.WriteRune(r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(&b, `\u%04x`, unit)
		}
	}
	b.WriteByte('\n')
	_, err = b.WriteTo(w)
	return err
}

// table prints rows in aligned columns. Names go last where they can, because
// their width on the screen is anyone's guess.
func table(w io.Writer, rows [][]string) error {
	aligned := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		for i, cell := range row {
			row[i] = Safe(cell)
		}
		fmt.Fprintln(aligned, strings.Join(row, "\t"))
	}
	return aligned.Flush()
}

// Size words a number of bytes.
func Size[T int64 | uint64](n T) string { return humanize.IBytes(uint64(max(n, 0))) }

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
