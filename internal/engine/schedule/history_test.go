package schedule

import (
	"math/rand/v2"
	"testing"
	"time"

	"swapcast/wire"
)

// oneWish returns a scene in which peer 1 lacks chunk 1 of share 1.
func oneWish(partials ...wire.Partial) *scene {
	s := newScene()
	s.hold(1, "##")
	s.report(1, has(1, "#.", partials...))
	return s
}

func (s *scene) overhear(symbols ...uint8) {
	for _, symbol := range symbols {
		s.History.Overheard(s.Inventory, []wire.Term{term(1, 1, symbol)}, s.Now, lag)
	}
}

// wantRun checks that a gift is one run of so many frames, from the given symbol on.
func (s *scene) wantRun(t *testing.T, first uint8, frames int) {
	t.Helper()
	got := s.gift()
	if len(got) != 1 || got[0].Mix[0].Symbol != first || got[0].Frames != frames {
		t.Errorf("planned %+v, want %d frames from symbol %d", got, frames, first)
	}
}

func TestTheHistoryCountsWhatWasMissedButNotWhatCameLate(t *testing.T) {
	s := oneWish()
	s.overhear(5, 6, 20, 7)
	s.wantRun(t, 21, 79)
}

func TestTheOrderInWhichFramesAreHeardDoesNotMatter(t *testing.T) {
	for seed := range uint64(50) {
		rng := rand.New(rand.NewPCG(seed, 0))
		s := oneWish()
		highest := 0
		for _, symbol := range rng.Perm(90)[:10] {
			s.overhear(uint8(symbol))
			highest = max(highest, symbol)
		}
		s.wantRun(t, uint8(highest+1), 99-highest)
	}
}

func TestAFirstParitySymbolSaysNothingOfTheDataBeforeIt(t *testing.T) {
	s := oneWish()
	s.overhear(110)
	s.wantRun(t, 111, 99)
}

func TestAnEarlierSymbolAfterAPauseMeansThatASenderHasGoneBack(t *testing.T) {
	s := oneWish()
	s.overhear(49)
	s.Now += lag + 1
	s.overhear(9)
	s.wantRun(t, 10, 49)
}

func TestAReportAccountsForWhatArrivedALagBeforeIt(t *testing.T) {
	for wait, frames := range map[time.Duration]int{lag - 1: 70, lag: 100} {
		s := oneWish()
		s.overhear(29)
		s.Now += wait
		s.report(1, has(1, "#."))
		s.wantRun(t, 30, frames)
	}
}

func TestAReportBetweenTwoBatchesAccountsOnlyForTheFirst(t *testing.T) {
	s := oneWish()
	s.send(term(1, 1, 0), 30)
	s.Now += 200 * ms
	s.report(1, has(1, "#."))
	s.send(term(1, 1, 30), 20)
	s.wantRun(t, 50, 80)
}

func TestAProlongedPassIsStillOnItsWay(t *testing.T) {
	s := oneWish()
	s.send(term(1, 1, 0), 30)
	s.Now += 500 * ms
	s.History.Prolong([]wire.Term{term(9, 1, 0), term(1, 1, 0)}, s.Now)
	s.report(1, has(1, "#."))
	s.wantRun(t, 30, 70)
}

func TestPredictedFramesAreNotSentAgain(t *testing.T) {
	s := oneWish()
	s.History.Predicted(s.Inventory, []wire.Pass{{Frames: 30, Mix: []wire.Term{term(1, 1, 70)}}}, s.Now, lag)
	s.wantRun(t, 100, 70)
}

func TestOtherNodesSharesAreNotRecorded(t *testing.T) {
	s := newScene()
	s.overhear(10)
	s.History.Predicted(s.Inventory, []wire.Pass{{Frames: 30, Mix: []wire.Term{term(1, 1, 0)}}}, s.Now, lag)
	s.hold(1, "##")
	s.report(1, has(1, "#."))
	s.wantRun(t, 0, 100)
}

func TestARecordLastsForItsLifetime(t *testing.T) {
	s := oneWish()
	s.overhear(29)
	s.History.Forget(s.Now+time.Second-1, time.Second)
	s.wantRun(t, 30, 70)
	s.History.Forget(s.Now+2*time.Second, time.Second)
	s.wantRun(t, 0, 100)
}

func TestAFullHistoryTakesNoFurtherChunk(t *testing.T) {
	s := oneWish()
	for i := range uint32(maxRecords) {
		s.send(term(2, i, 0), 1)
	}
	s.overhear(29)
	s.wantRun(t, 0, 100)
}

func TestARepairGoesOnFromTheHistoryUnlessTheReceiverKnowsBetter(t *testing.T) {
	// Symbols 0 to 99 have been sent in each case.
	for name, c := range map[string]struct {
		age         time.Duration
		asked, want uint8
	}{
		"the receiver lost the last few":      {time.Second, 90, 100},
		"it asks for a gap far back":          {time.Second, 40, 40},
		"it has heard more than this node":    {time.Second, 110, 110},
		"its report may be older than a pass": {200 * ms, 40, 100},
	} {
		t.Run(name, func(t *testing.T) {
			s := oneWish()
			s.send(term(1, 1, 0), 100)
			s.Now += c.age
			s.report(1, has(1, "#.", wire.Partial{Chunk: 1, Missing: 10, Next: c.asked}))
			s.wantRun(t, c.want, 10)
		})
	}
}
