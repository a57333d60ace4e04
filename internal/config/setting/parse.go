package setting

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"github.com/BurntSushi/toml"
)

// maxNesting limits brackets and dotted keys, since the time that the TOML
// parser takes grows with the square of their depth.
const maxNesting = 64

// quotedOrOddSpace matches text in quotes, a comment, or else a space that TOML
// does not know, such as the no-break spaces in what is copied from a web page.
var quotedOrOddSpace = regexp.MustCompile(`"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*|[^\P{Zs} ]|\x{200b}`)

// Parse reads TOML into a table.
func Parse(text string) (map[string]any, error) {
	if nesting(quotedOrOddSpace.ReplaceAllString(text, "")) > maxNesting {
		return nil, errors.New("brackets or dotted keys are nested too deeply; is it the right file?")
	}
	text = quotedOrOddSpace.ReplaceAllStringFunc(text, func(match string) string {
		if match[0] <= unicode.MaxASCII {
			return match
		}
		return " "
	})
	lines := strings.Split(text, "\n")
	table := map[string]any{}
	_, err := toml.Decode(text, &table)
	parseErr, ok := errors.AsType[toml.ParseError](err)
	if !ok {
		return table, err
	}
	n := min(max(parseErr.Position.Line, 1), len(lines))
	where := fmt.Sprintf("line %d", n)
	if parseErr.LastKey != "" && strings.Contains(lines[n-1], "=") {
		key, _, _ := strings.Cut(lines[n-1], "=")
		where += ": " + printable(strings.TrimSpace(key))
	}
	return nil, fmt.Errorf("%s: %s%s", where, printable(parseErr.Message), hint(lines[n-1]))
}

// nesting returns the greatest depth of TOML that has no quotes or comments.
func nesting(bare string) (deepest int) {
	var brackets, dots int
	for _, r := range bare {
		switch r {
		case '[', '{':
			brackets++
		case ']', '}':
			brackets--
		case '.':
			dots++
		case ',', '\n':
			dots = 0
		}
		deepest = max(deepest, brackets+dots)
	}
	return deepest
}

// hint guesses what the author of a line that is not TOML had in mind.
func hint(line string) string {
	_, value, assigns := strings.Cut(line, "=")
	value, _, _ = strings.Cut(value, "#")
	value = strings.TrimSpace(value)
	switch {
	case strings.ContainsAny(line, "“”‘’„"):
		return `; use straight quotes (")`
	case !assigns:
		return "; write key = value, or start a comment with #"
	case strings.Contains(value, `\`):
		return "; put text with backslashes in single quotes"
	case strings.Contains(value, ",") && strings.Trim(value, "0123456789,.") == "":
		return "; write numbers with a decimal point and no commas"
	case strings.IndexFunc(value, unicode.IsLetter) >= 0 && !strings.ContainsAny(value, `"'`):
		return "; text and numbers with units need quotes, as in " + show(value)
	}
	return ""
}
