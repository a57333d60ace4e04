package setting

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// New returns a key of any kind: parse reads a value and spell writes it.
func New[V any](name string, p *V, parse func(any) (V, error), spell func(V) any) Key {
	set := func(value any) error {
		v, err := parse(value)
		if err == nil {
			*p = v
		}
		return err
	}
	return Key{name, set, func() any { return spell(*p) }}
}

func itself[V any](v V) any { return v }

// Refuse returns the error for a value that is not what the key takes.
func Refuse(value any, want string) error {
	return fmt.Errorf("got %s, want %s", show(value), want)
}

// AsText returns a value that is text, without the space around it.
func AsText(value any) (string, error) {
	var text string
	switch v := value.(type) {
	case string:
		text = v
	case Typed:
		text = string(v)
	case int64:
		text = strconv.FormatInt(v, 10)
	default:
		return "", Refuse(value, "text in quotes")
	}
	text = strings.TrimSpace(text)
	switch {
	case strings.ContainsRune(text, unicode.ReplacementChar):
		return "", errors.New("the text is not Unicode; save it as UTF-8")
	case strings.ContainsFunc(text, unicode.IsControl):
		return "", Refuse(value, "no control characters; put text with backslashes in single quotes")
	}
	return text, nil
}

// AsNumber returns a value that is a number, in quotes or not. Anything else
// gives NaN, which lies in no range.
func AsNumber(value any) float64 {
	if v, ok := value.(float64); ok {
		// Adding 0 turns -0 into 0.
		return v + 0
	}
	text, _ := AsText(value)
	if v, err := strconv.ParseFloat(text, 64); err == nil {
		return v + 0
	}
	return math.NaN()
}

// String is text that tidy checks and puts in its canonical form.
func String(name string, p *string, tidy func(string) (string, error)) Key {
	return New(name, p, func(value any) (string, error) {
		text, err := AsText(value)
		if err != nil {
			return "", err
		}
		return tidy(text)
	}, itself)
}

// Name is text of 1 to limit bytes. Names that look the same are the same,
// however their spaces and accents were typed.
func Name(name string, p *string, limit int) Key {
	return String(name, p, func(text string) (string, error) {
		text = norm.NFC.String(strings.Join(strings.Fields(text), " "))
		if text == "" || len(text) > limit {
			return "", Refuse(text, fmt.Sprintf("a name of 1 to %d bytes", limit))
		}
		return text, nil
	})
}

// Number is a number from lo to hi.
func Number(name string, p *float64, lo, hi float64) Key {
	return New(name, p, func(value any) (float64, error) {
		if v := AsNumber(value); v >= lo && v <= hi {
			return v, nil
		}
		if lo > 0 {
			return 0, Refuse(value, fmt.Sprintf("a positive number, from %g to %g", lo, hi))
		}
		return 0, Refuse(value, fmt.Sprintf("a number from %g to %g", lo, hi))
	}, itself)
}

// Int is a whole number from lo to hi.
func Int(name string, p *int, lo, hi int) Key {
	return New(name, p, func(value any) (int, error) {
		if v := AsNumber(value); v >= float64(lo) && v <= float64(hi) && v == math.Trunc(v) {
			return int(v), nil
		}
		return 0, Refuse(value, fmt.Sprintf("a whole number from %d to %d", lo, hi))
	}, itself)
}

// Bool is true or false.
func Bool(name string, p *bool) Key {
	return New(name, p, func(value any) (bool, error) {
		switch strings.ToLower(strings.TrimSpace(fmt.Sprint(value))) {
		case "true", "yes", "on", "1":
			return true, nil
		case "false", "no", "off", "0":
			return false, nil
		}
		return false, Refuse(value, "true or false")
	}, itself)
}

// Choice is one of a few values, each spelled as fmt prints it, in either case.
func Choice[V any](name string, p *V, choices ...V) Key {
	words := make([]string, len(choices))
	for i, choice := range choices {
		words[i] = fmt.Sprint(choice)
	}
	return New(name, p, func(value any) (V, error) {
		word, _ := AsText(value)
		if i := slices.Index(words, fold(word)); i >= 0 {
			return choices[i], nil
		}
		want := `one of "` + strings.Join(words, `", "`) + `"`
		if near := nearest(word, words); near != "" {
			want += fmt.Sprintf("; did you mean %q?", near)
		}
		return *p, Refuse(value, want)
	}, func(v V) any { return fmt.Sprint(v) })
}

// List is a list of texts that check accepts.
func List(name string, p *[]string, check func(string) error) Key {
	return New(name, p, func(value any) ([]string, error) {
		list, err := AsList(value)
		if err != nil {
			return nil, err
		}
		for _, text := range list {
			if err := check(text); err != nil {
				return nil, err
			}
		}
		return list, nil
	}, func(list []string) any { return append([]string{}, list...) })
}

// AsList returns a value that is a list of texts, without the empty ones. One text is
// a list of one. On the command line commas separate the items, and brackets are
// optional: a shell turns ["a","b"] into [a,b].
func AsList(value any) (list []string, err error) {
	for _, item := range items(value) {
		text, err := AsText(item)
		if err != nil {
			return nil, err
		}
		if text != "" {
			list = append(list, text)
		}
	}
	return list, nil
}

func items(value any) []any {
	switch v := value.(type) {
	case []any:
		return v
	case Typed:
		text := string(v)
		if strings.HasPrefix(text, "[") && strings.HasSuffix(text, "]") {
			text = text[1 : len(text)-1]
		}
		var list []any
		for item := range strings.SplitSeq(text, ",") {
			list = append(list, item)
		}
		return list
	}
	return []any{value}
}
