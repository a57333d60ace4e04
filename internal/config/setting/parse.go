package setting

import (
	"errors"
	"fmt"
	"strings"
	"unicode"

	"github.com/BurntSushi/toml"
)

// Parse reads TOML into a table.
func Parse(text string) (map[string]any, error) {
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

// hint guesses what the author of a line that is not TOML had in mind.
func hint(line string) string {
	_, value, assigns := strings.Cut(line, "=")
	value, _, _ = strings.Cut(value, "#")
	value = strings.TrimSpace(value)
	switch {
	case strings.ContainsAny(line, "“”‘’„"):
		return `; use straight quotes (")`
	case strings.ContainsAny(line, "\u00a0\u202f\u200b"):
		return "; the line has a no-break or zero-width space, so type it again"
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
