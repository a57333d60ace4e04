package schedule

import (
	"math"
	"slices"
	"testing"

	"swapcast/coding"
	"swapcast/wire"
)

func TestThePeerFurthestBehindOutweighsSeveralThatAreNearlyDone(t *testing.T) {
	s := crowd()
	s.hold(2, "#####")
	s.report(9, has(2, "#...."))
	if got := s.gift()[0].Served; !slices.Equal(got, []wire.NodeID{9}) {
		t.Errorf("the first pass serves %v, want peer 9", got)
	}
}

func TestThePartnerIsCountedInAGroupTooLargeToCount(t *testing.T) {
	s := crowd()
	for id := range wire.NodeID(4 * coding.MaxReceivers) {
		s.report(id+1, has(1, "#."))
	}
	for partner := wire.NodeID(1000); partner < 1010; partner++ {
		served := s.Plan(wire.Response, partner, burst)[0].Served
		if len(served) != coding.MaxReceivers || !slices.Contains(served, partner) {
			t.Errorf("partner %d: serves %v", partner, served)
		}
	}
}

func TestAGiftIsWorthThePartOfABurstThatItsReceiversCanUse(t *testing.T) {
	for name, c := range map[string]struct {
		arrange func(*scene)
		want    Worth
	}{
		"nobody asks": {func(*scene) {}, Worth{}},
		"one chunk":   {func(s *scene) { s.report(1, has(1, "#.##")) }, Worth{Value: 0.5, Pressing: true}},
		"many chunks": {func(s *scene) { s.report(1, has(1, "#...")) }, Worth{Value: 1, Pressing: true}},
		"a repair": {func(s *scene) {
			s.report(1, has(1, "#.##", wire.Partial{Chunk: 1, Missing: 20}))
		}, Worth{Value: 0.1}},
		"half the receivers": {func(s *scene) {
			s.report(1, has(1, "#..#"))
			s.report(2, has(7, "#.."))
		}, Worth{Value: 0.5, Pressing: true}},
		"a stream": {func(s *scene) {
			s.publish(3)
			s.report(1, has(3, "."))
		}, Worth{Value: 0.5, Urgent: true, Pressing: true}},
		"a starved peer": {func(s *scene) {
			s.starve(s.report(1, has(1, "#.##")))
		}, Worth{Value: 0.5, Urgent: true, Pressing: true}},
		"a starved peer that could trade": {func(s *scene) {
			s.hold(2, "#.")
			s.starve(s.report(1, has(1, "#.##"), has(2, "##")))
		}, Worth{Value: 0.5, Pressing: true}},
	} {
		s := newScene()
		s.hold(1, "####")
		c.arrange(s)
		got := s.GiftWorth()
		got.Value = math.Round(got.Value*1000) / 1000
		if got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
		if got.Urgent && !s.MayBeUrgent() {
			t.Errorf("%s: MayBeUrgent misses an urgent gift", name)
		}
	}
}

func TestAPeerStarvesAfterASecondAReportAndFourBursts(t *testing.T) {
	if got := StarvationTime(newScene().Timing); got != 1950*ms {
		t.Errorf("got %v, want 1.95s", got)
	}
}
