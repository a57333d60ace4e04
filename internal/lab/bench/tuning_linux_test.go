package bench

import (
	"errors"
	"testing"
	"time"

	"swapcast/internal/lab/medium"
)

// plannedTrial returns a trial among nine hosts that has no network yet.
func plannedTrial(t *testing.T, profile string, changes Changes) *trial {
	t.Helper()
	c := plain(profile, "fanout:8", 1)
	work, err := c.work(1)
	if err != nil {
		t.Fatal(err)
	}
	return &trial{spec: spec{Case: c, Changes: changes}, work: work, stages: changes.stages(c)}
}

// filterLifted is a channel whose filter ends after a second.
var filterLifted = Changes{Later: []LaterChange{{Channel{Drop: new(medium.Of())}, 1}}}

func TestTunedRateIsWhatTheChannelPasses(t *testing.T) {
	// These are the times of a full frame at 100 Mbit/s, and to a group at 24.
	const (
		hop     = 122_880 * time.Nanosecond
		toGroup = 632 * time.Microsecond
	)
	for _, c := range []struct {
		profile string
		changes Changes
		sender  int
		each    time.Duration
	}{
		{"campus", Changes{}, 0, hop + toGroup},
		{"office", filterLifted, 0, hop + toGroup},
		{"policed", Changes{}, 0, time.Second / 100},
		{"trickle", Changes{}, 0, 25600 * time.Microsecond},
		{"convert", Changes{}, 0, 9 * hop},
		{"cabled", Changes{}, 0, toGroup},
		{"cabled", Changes{}, 2, hop + toGroup},
		{"ap", Changes{Poor: []PoorLink{{Host: 0, Mbit: 2}}}, 0, 50*hop + toGroup},
	} {
		if got := plannedTrial(t, c.profile, c.changes).tunedMulticast(c.sender); got != tunedDatagrams(c.each) {
			t.Errorf("%+v: got %v datagrams a second", c, got)
		}
	}
}

func TestRivalsFailAtOnceWithoutTheirFrames(t *testing.T) {
	isolated := Changes{Channel: Channel{NoUnicast: new(true)}}
	for _, c := range []struct {
		tool, profile string
		changes       Changes
		want          error
	}{
		{"uftp", "office", Changes{}, errNeedsMulticast},
		{"udpcast-tuned", "closed", Changes{}, errNeedsMulticast},
		{"udpcast", "campus", Changes{}, errNeedsBroadcast},
		{"uftp-tuned", "ap", isolated, errNeedsUnicast},
		{"http", "flat", isolated, errNeedsUnicast},
	} {
		if _, err := drivers[c.tool](t.Context(), plannedTrial(t, c.profile, c.changes)); !errors.Is(err, c.want) {
			t.Errorf("%s on %s: got %v, want %v", c.tool, c.profile, err, c.want)
		}
	}
}
