// Package clock is the engine's notion of time. It reads no real clock.
package clock

import (
	"math/rand/v2"
	"time"
)

// A Moment is a time on the engine's own clock. That clock starts so late that
// the zero Moment is long ago, so a zero field can stand for "not yet".
type Moment = time.Duration

const (
	// Start is the moment at which an engine is made.
	Start Moment = 24 * time.Hour
	// Never is the deadline of a timer that is not running.
	Never Moment = 1 << 62

	// longest bounds a scaled duration, so that a few of them can be added to a
	// Moment without reaching Never.
	longest = Never / 4
)

// Scale returns d times a factor. The factor may come from a peer and be huge,
// but the product must be a number and not negative.
func Scale(d time.Duration, factor float64) time.Duration {
	return time.Duration(min(float64(d)*factor, float64(longest)))
}

// Within returns a random duration below d.
func Within(rng *rand.Rand, d time.Duration) time.Duration { return Scale(d, rng.Float64()) }

// Clamp returns the duration nearest to d that lies between two bounds. If the
// bounds cross, the lower one wins.
func Clamp(d, lowest, highest time.Duration) time.Duration { return max(lowest, min(d, highest)) }
