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

// An error message quotes at most this many characters of what a user wrote.
const (
	maxShownValue = 60
	maxShownText  = 160
)

// These say how close a word must be to a keyword for that to be suggested.
const (
	// maxCompared bounds the work of comparing. It is longer than any keyword.
	maxCompared = 64
	// Any word may have one typo, and one more for every charsPerTypo characters.
	charsPerTypo = 3
	// A word of at least minAbbreviation bytes that is part of a keyword, or the
	// other way round, counts as no more than abbreviationTypos away from it.
	minAbbreviation   = 3
	abbreviationTypos = 2
)

// fold turns capitals and full-width letters into the plain ones of keywords.
func fold(word string) string { return strings.ToLower(norm.NFKC.String(word)) }

// nearest returns the choice of which word is most likely a misspelling or an
// abbreviation, or "" if none is close.
func nearest(word string, choices []string) string {
	word = fold(clip(word, maxCompared))
	allowed := 1 + utf8.RuneCountInString(word)/charsPerTypo
	best := ""
	least := allowed + 1
	for _, choice := range choices {
		distance := levenshtein.ComputeDistance(word, choice)
		if len(word) >= minAbbreviation && (strings.Contains(choice, word) || strings.Contains(word, choice)) {
			distance = min(distance, abbreviationTypos)
		}
		if distance < least {
			best = choice
			least = distance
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
		return strconv.Quote(clip(v, maxShownValue))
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
	}, clip(s, maxShownText))
}
