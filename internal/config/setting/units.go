package setting

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
)

// compact returns a value as text without spaces of any kind, or "?" if it is
// neither text nor a number.
func compact(value any) string {
	if v, ok := value.(float64); ok {
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	text, err := AsText(value)
	if err != nil {
		return "?"
	}
	return strings.Join(strings.Fields(text), "")
}

type unit struct {
	name string
	size int64
}

// spell writes n in the first of the units that divides it.
func spell(n int64, units ...unit) string {
	for _, u := range units {
		if n%u.size == 0 {
			return fmt.Sprint(n/u.size, u.name)
		}
	}
	panic("setting: the last unit must be 1")
}

// A rate or size outside these limits is most likely a number whose unit was
// left out or mistaken.
const (
	minRate = 1e4
	maxRate = 1e12
	minSize = 1e3
	maxSize = 1 << 60
)

// ratePattern matches a number, a prefix such as M or Mi, bits or bytes, and
// "per second". Only the number is required.
var ratePattern = regexp.MustCompile(`(?i)^(\d*\.?\d+|\d+\.)([kmg]i?)?(bits?|bytes?|b)?(/s|/sec|ps)?$`)

// parseRate returns a rate in whole bits a second.
func parseRate(text string) (bits float64, ok bool) {
	m := ratePattern.FindStringSubmatch(text)
	if m == nil {
		return 0, false
	}
	digits := m[1]
	prefix := m[2]
	quantity := m[3]
	perSecond := m[4]
	// Too large a number becomes +Inf, which is out of range.
	number, _ := strconv.ParseFloat(digits, 64)
	scale, err := humanize.ParseBytes("1" + prefix)
	if err != nil {
		return 0, false
	}
	// MBPS is mbps in capitals, not megabytes.
	inBytes := quantity == "B" && perSecond != "PS" || strings.HasPrefix(strings.ToLower(quantity), "byte")
	if inBytes {
		scale *= 8
	}
	return math.Round(number * float64(scale)), true
}

// Rate is a whole number of bits a second, or 0 for "auto". A capital B on its
// own means bytes, as in 2MB/s.
func Rate(name string, p *float64) Key {
	return New(name, p, func(value any) (float64, error) {
		text := compact(value)
		if strings.EqualFold(text, "auto") {
			return 0, nil
		}
		if bits, ok := parseRate(text); ok && bits >= minRate && bits <= maxRate {
			return bits, nil
		}
		return 0, Refuse(value, `"auto" or a rate from "10kbit" to "1000Gbit", such as "5.5Mbit"`)
	}, func(bits float64) any {
		if bits == 0 {
			return "auto"
		}
		return spell(int64(bits), unit{"Gbit", 1e9}, unit{"Mbit", 1e6}, unit{"kbit", 1e3}, unit{"bit", 1})
	})
}

// Size is a number of bytes, or 0 for "none".
func Size(name string, p *int64) Key {
	return New(name, p, func(value any) (int64, error) {
		text := compact(value)
		if text == "" || strings.EqualFold(text, "none") {
			return 0, nil
		}
		// To some 1,5 is one and a half, and ParseBytes would make it fifteen.
		n, err := humanize.ParseBytes(text)
		if err != nil || strings.Contains(text, ",") || n < minSize || n > maxSize {
			return 0, Refuse(value, `"none" or a size of at least "1kB", such as "500MB" or "1.5GiB"`)
		}
		return int64(n), nil
	}, func(n int64) any {
		if n == 0 {
			return "none"
		}
		return spell(n, unit{"TiB", 1 << 40}, unit{"TB", 1e12}, unit{"GiB", 1 << 30}, unit{"GB", 1e9},
			unit{"MiB", 1 << 20}, unit{"MB", 1e6}, unit{"KiB", 1 << 10}, unit{"kB", 1e3}, unit{"B", 1})
	})
}
