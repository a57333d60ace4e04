package clock

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

func TestScaleMultipliesADuration(t *testing.T) {
	for factor, want := range map[float64]time.Duration{0: 0, 0.25: time.Second, 15: time.Minute} {
		if got := Scale(4*time.Second, factor); got != want {
			t.Errorf("4 s times %v is %v, want %v", factor, got, want)
		}
	}
}

func TestAFewHugeDurationsStillEndBeforeNever(t *testing.T) {
	for _, factor := range []float64{1e12, math.MaxFloat64, math.Inf(1)} {
		d := Scale(time.Second, factor)
		if end := Start + 3*d; d < 10000*time.Hour || end < Start || end >= Never {
			t.Errorf("a factor of %v gives %v", factor, d)
		}
	}
}

func TestWithinSpreadsEvenlyBelowItsBound(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	seconds := map[time.Duration]int{}
	for range 4000 {
		seconds[Within(rng, 4*time.Second).Truncate(time.Second)]++
	}
	for second, n := range seconds {
		if second < 0 || second > 3*time.Second || n < 900 || n > 1100 {
			t.Errorf("%d of 4000 draws fell in the second from %v", n, second)
		}
	}
}

func TestClampKeepsToItsBoundsAndTheLowerOneWins(t *testing.T) {
	for _, c := range []struct{ d, lowest, highest, want time.Duration }{
		{1, 2, 8, 2}, {5, 2, 8, 5}, {9, 2, 8, 8}, {5, 8, 2, 8},
	} {
		if got := Clamp(c.d, c.lowest, c.highest); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
