package setting

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
	"golang.org/x/text/unicode/norm"
)

// fold turns capitals and full-width letters into the plain ones of keywords.
func fold(word string) string { return strings.ToLower(norm.NFKC.String(word)) }

// nearest returns the choice of which word is most likely a misspelling or an
// abbreviation, or "" if none is close.
func nearest(word string, choices []string) string {
	word = fold(clip(word, 64))
	best, least := "", utf8.RuneCountInString(word)/3+2
	for _, choice := range choices {
		distance := levenshtein.ComputeDistance(word, choice)
		if len(word) > 2 && (strings.Contains(choice, word) || strings.Contains(word, choice)) {
			distance = min(distance, 2)
		}
		if distance < least {
			best, least = choice, distance
		}
	}
	return best
}

// show writes a value for an error message: short, and safe on a terminal.
func show(value any) string {
	switch v := value.(type) {
	case Typed:
		return show(string(v))
	case string:
		return strconv.Quote(clip(v, 60))
	case int64, float64, bool:
		return strings.ToLower(fmt.Sprint(v))
	case []any, []map[string]any:
		return "a list"
	case map[string]any:
		return "a table"
	}
	return "a date or time"
}

func clip(s string, runes int) string {
	if r := []rune(s); len(r) > runes {
		return string(r[:runes]) + "…"
	}
	return s
}

func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return '?'
	}, clip(s, 160))
}
