package rounds

import (
	"testing"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

func TestTheChannelIsQuietWhenItsBurstsShouldBeOver(t *testing.T) {
	for name, c := range map[string]struct {
		frames []*wire.Data
		want   time.Duration
	}{
		"a gift":                 {[]*wire.Data{data(1, wire.Gift, 50)}, 50 * ms},
		"a response, unreturned": {[]*wire.Data{data(1, wire.Response, 50)}, 50*ms + transit + lag},
		"an absurd length":       {[]*wire.Data{data(1, wire.Gift, 60000)}, 6 * time.Second},
		"a tie's longer loser":   {[]*wire.Data{data(1, wire.Gift, 5), data(1, wire.Gift, 90)}, 90 * ms},
		"an overlapped burst":    {[]*wire.Data{data(1, wire.Gift, 90), data(2, wire.Gift, 5)}, 90 * ms},
	} {
		n := listener()
		for i, d := range c.frames {
			n.hear(wire.NodeID(i+1), d)
		}
		if got := n.Quiet(n.v) - n.LastFrame(); got != c.want {
			t.Errorf("%s: quiet after %v, want %v", name, got, c.want)
		}
	}
}

func TestFramesBehindABeaconTakeUpTheNextSendersWindowForOneTransit(t *testing.T) {
	const heldTransit = 127 * ms
	n := listener().asGiver()
	n.v.Timing = path.NewTiming(path.Figures{Pace: ms, ProbedPace: ms, Delay: 100 * ms}, path.Group{Peers: 3})
	n.hear(other, data(1, wire.Gift, 30))
	if got := n.Quiet(n.v) - clock.Start; got != 30*ms+heldTransit {
		t.Errorf("quiet after %v", got)
	}
	n.begin(t, 100)
	frames, until := n.Backlog(n.v)
	if frames != 30 || until != clock.Start+heldTransit {
		t.Errorf("got %d frames for %v", frames, until-clock.Start)
	}
	n.v.Now = until
	if frames, _ := n.Backlog(n.v); frames != 0 {
		t.Errorf("%d frames are still believed to wait", frames)
	}
}
