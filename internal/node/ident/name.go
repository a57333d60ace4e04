package ident

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strconv"
	"unicode"
	"unicode/utf8"
)

// A Name is a share's top-level name. Like a Unix file name it need not be
// UTF-8, which a JSON string must be, so a stray byte 0xNN is written as the
// lone surrogate \udcNN. Python spells such file names in the same way.
type Name string

// MarshalJSON implements json.Marshaler.
func (n Name) MarshalJSON() ([]byte, error) {
	b := []byte{'"'}
	for s := string(n); s != ""; {
		r, size := utf8.DecodeRuneInString(s)
		switch {
		case r == utf8.RuneError && size == 1:
			b = fmt.Appendf(b, `\udc%02x`, s[0])
		case r == '"' || r == '\\':
			b = append(b, '\\', s[0])
		case unicode.IsControl(r):
			b = fmt.Appendf(b, `\u%04x`, r)
		default:
			b = append(b, s[:size]...)
		}
		s = s[size:]
	}
	return append(b, '"'), nil
}

// escapes matches an escaped backslash and a surrogate pair only so that their
// second halves are not taken for a stray byte, whose digits it captures.
var escapes = regexp.MustCompile(`(?i)\\\\|\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}|\\udc([89a-f][0-9a-f])`)

// A span is where a match lies in a text. Its start is negative if there is no match.
type span struct{ start, end int }

// UnmarshalJSON implements json.Unmarshaler.
func (n *Name) UnmarshalJSON(data []byte) error {
	var plain string
	if err := json.Unmarshal(data, &plain); err != nil || plain == "" {
		return err
	}
	quoted := string(data[1 : len(data)-1])
	var name []byte
	done := 0
	// The whole was valid, so each part between two escapes is too.
	unquoteTo := func(end int) {
		_ = json.Unmarshal([]byte(`"`+quoted[done:end]+`"`), &plain)
		name = append(name, plain...)
	}
	for _, m := range escapes.FindAllStringSubmatchIndex(quoted, -1) {
		escape := span{m[0], m[1]}
		digits := span{m[2], m[3]}
		if digits.start < 0 {
			continue
		}
		unquoteTo(escape.start)
		stray, _ := strconv.ParseUint(quoted[digits.start:digits.end], 16, 8)
		name = append(name, byte(stray))
		done = escape.end
	}
	unquoteTo(len(quoted))
	*n = Name(name)
	return nil
}
