package scenario

import (
	"strings"
	"time"

	"swapcast/internal/config/setting"
)

// These limits make the worst channel that a scenario may describe.
const (
	maxLoss       = 0.9
	maxDelay      = 10 * time.Second
	maxDelayUnits = 100
)

// Delay is how long a frame takes to arrive. A scenario gives it as a time, such
// as "2ms", or as a plain number of the game's units.
type Delay struct {
	time  time.Duration
	units float64
}

// Duration returns the delay on a channel where a burst takes unit.
func (d Delay) Duration(unit time.Duration) time.Duration {
	return d.time + time.Duration(d.units*float64(unit))
}

func (d *Delay) set(value any) error {
	if units := setting.AsNumber(value); units >= 0 && units <= maxDelayUnits {
		*d = Delay{units: units}
		return nil
	}
	text, _ := setting.AsText(value)
	t, err := time.ParseDuration(strings.ToLower(strings.Join(strings.Fields(text), "")))
	if err != nil || t < 0 || t > maxDelay {
		return setting.Refuse(value, `a time up to 10 s, such as "2ms", or up to 100 bursts' durations, such as 0.01`)
	}
	*d = Delay{time: t}
	return nil
}

func (s *Scenario) setLoss(value any) error {
	loss := setting.AsNumber(value)
	if text, _ := setting.AsText(value); strings.HasSuffix(text, "%") {
		loss = setting.AsNumber(strings.TrimSuffix(text, "%")) / 100
	}
	if !(loss >= 0 && loss <= maxLoss) {
		return setting.Refuse(value, `a fraction from 0 to 0.9, or a percentage such as "5%"`)
	}
	s.Loss = loss
	return nil
}
