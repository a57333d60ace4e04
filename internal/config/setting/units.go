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

var ratePattern = regexp.MustCompile(`(?i)^(\d*\.?\d+|\d+\.)([kmg]i?)?(bits?|bytes?|b)?(/s|/sec|ps)?$`)

// Rate is a whole number of bits a second, or 0 for "auto". A capital B on its
// own means bytes, as in 2MB/s.
func Rate(name string, p *float64) Key {
	return New(name, p, func(value any) (float64, error) {
		text := compact(value)
		if strings.EqualFold(text, "auto") {
			return 0, nil
		}
		if m := ratePattern.FindStringSubmatch(text); m != nil {
			number, _ := strconv.ParseFloat(m[1], 64) // too large a number is +Inf
			scale, err := humanize.ParseBytes("1" + m[2])
			// MBPS is mbps in capitals, not megabytes.
			if m[3] == "B" && m[4] != "PS" || len(m[3]) > 3 && strings.EqualFold(m[3][:4], "byte") {
				scale *= 8
			}
			if bits := math.Round(number * float64(scale)); err == nil && bits >= 1e4 && bits <= 1e12 {
				return bits, nil
			}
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
		if err != nil || strings.Contains(text, ",") || n < 1e3 || n > 1<<60 {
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
