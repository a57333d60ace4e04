package bench

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"swapcast/internal/lab/medium"
)

// maxLoss is the most that the medium can lose. Its losses come in runs of three
// on average, and at least one frame arrives between two runs.
const maxLoss = 0.75

// These limits are wider than any real network needs, and catch a mistaken unit.
const (
	minMbit        = 0.1
	maxMbit        = 1000
	maxDTIMSeconds = 10
	minGroupLimit  = 0.1
	maxGroupLimit  = 100_000
)

// A Channel overrides those properties of a [medium.Profile] that may also change
// in mid-transfer. A nil field leaves its property as it is.
type Channel struct {
	Broadcast  *float64        `json:"broadcast_mbit,omitempty"`
	Common     *float64        `json:"common_loss,omitempty"`
	NoUnicast  *bool           `json:"no_unicast,omitempty"`
	DTIM       *float64        `json:"dtim_seconds,omitempty"`
	Release    *int            `json:"release,omitempty"`
	Cabled     *int            `json:"cabled,omitempty"`
	Drop       *medium.Classes `json:"drop,omitempty"`
	Convert    *bool           `json:"convert,omitempty"`
	GroupLimit *float64        `json:"group_limit,omitempty"`
	Unlimited  *medium.Classes `json:"unlimited,omitempty"`
}

// apply returns a profile with the overrides in place.
func (c Channel) apply(p medium.Profile) medium.Profile {
	override(&p.Broadcast, c.Broadcast)
	override(&p.Common, c.Common)
	override(&p.NoUnicast, c.NoUnicast)
	override(&p.Release, c.Release)
	override(&p.Cabled, c.Cabled)
	override(&p.Drop, c.Drop)
	override(&p.Convert, c.Convert)
	override(&p.Limit, c.GroupLimit)
	override(&p.Unlimited, c.Unlimited)
	if c.DTIM != nil {
		p.DTIM = duration(*c.DTIM)
	}
	return p
}

func override[T any](property, value *T) {
	if value != nil {
		*property = *value
	}
}

// describe returns a phrase for each override.
func (c Channel) describe() (phrases []string) {
	phrases = appendScaled(phrases, "broadcast at %.4g Mbit/s", c.Broadcast, 1)
	phrases = appendScaled(phrases, "%.4g%% loss in common", c.Common, 100)
	phrases = appendScaled(phrases, "a DTIM interval of %.4g ms", c.DTIM, 1000)
	phrases = appendSetting(phrases, c.NoUnicast, "unicast dropped", "unicast passed")
	phrases = appendSetting(phrases, c.Release, "%v frames a beacon", "all held frames at each beacon")
	phrases = appendSetting(phrases, c.Cabled, "%v on the cable", "no host on the cable")
	phrases = appendSetting(phrases, c.Drop, "%v dropped", "no group frames dropped")
	phrases = appendSetting(phrases, c.Convert, "group frames converted to unicast", "no group frames converted")
	phrases = appendSetting(phrases, c.GroupLimit, "a limit of %v group frames a second", "no limit on group frames")
	phrases = appendSetting(phrases, c.Unlimited, "%v spared by the limit", "no class spared by the limit")
	return phrases
}

// appendScaled adds a phrase for a number, if it is given, in the unit of the format.
func appendScaled(phrases []string, format string, value *float64, scale float64) []string {
	if value == nil {
		return phrases
	}
	return append(phrases, fmt.Sprintf(format, *value*scale))
}

// appendSetting adds a phrase for a value, if it is given: off for the zero value,
// and otherwise on, with the value in place of any %v.
func appendSetting[T comparable](phrases []string, value *T, on, off string) []string {
	var zero T
	switch {
	case value == nil:
		return phrases
	case *value == zero:
		return append(phrases, off)
	}
	return append(phrases, strings.Replace(on, "%v", fmt.Sprint(*value), 1))
}

// check finds the values that no profile could take.
func (c Channel) check() error {
	switch {
	case outside(c.Broadcast, minMbit, maxMbit):
		return fmt.Errorf("a broadcast rate is from %g to %d Mbit/s", minMbit, maxMbit)
	case outside(c.Common, 0, maxLoss):
		return errBadLoss
	case outside(c.DTIM, 0, maxDTIMSeconds):
		return fmt.Errorf("--dtim is from 0 to %ds", maxDTIMSeconds)
	case outside(c.Release, 0, math.MaxInt):
		return errors.New("--release takes a number of frames, or 0 for all")
	case outside(c.Cabled, 0, math.MaxInt):
		return errors.New("--cabled takes a number of hosts, or 0 for none")
	case isOn(c.GroupLimit) && outside(c.GroupLimit, minGroupLimit, maxGroupLimit):
		return fmt.Errorf("--group-limit is from %g to %d frames a second, or 0 for no limit", minGroupLimit, maxGroupLimit)
	}
	return nil
}

var errBadLoss = fmt.Errorf("a loss is from 0 to %g; write ten percent as 0.1 or 10%%", maxLoss)

// accessPointFlag returns a flag in use that describes an access point, or "".
func (c Channel) accessPointFlag() string {
	switch {
	case isOn(c.DTIM):
		return "--dtim"
	case isOn(c.Release):
		return "--release"
	case isOn(c.Cabled):
		return "--cabled"
	case isOn(c.Drop):
		return "--drop"
	case isOn(c.Convert):
		return "--convert"
	case isOn(c.GroupLimit):
		return "--group-limit"
	case isOn(c.Unlimited):
		return "--unlimited"
	}
	return ""
}

// isOn reports whether a value is given and is not the zero value.
func isOn[T comparable](value *T) bool {
	var zero T
	return value != nil && *value != zero
}

// outside reports whether a value is given and is not in a range. NaN is in none.
func outside[T int | float64](value *T, least, most T) bool {
	if value == nil {
		return false
	}
	inside := *value >= least && *value <= most
	return !inside
}

func duration(seconds float64) time.Duration { return time.Duration(math.Round(seconds * 1e9)) }
