package library

import (
	"testing"
	"time"
)

func TestAStalledRefreshDoesNotLengthenTheRest(t *testing.T) {
	for took, want := range map[time.Duration]time.Duration{
		0:                     5 * time.Millisecond,
		10 * time.Millisecond: 80 * time.Millisecond,
		time.Minute:           2 * time.Second,
	} {
		if got := restAfter(took); got != want {
			t.Errorf("after %v the rest is %v, want %v", took, got, want)
		}
	}
}
