package schedule

import (
	"slices"
	"testing"

	"swapcast/wire"
)

func TestABartererSendsContentOnlyToThoseWhoGiveOrHaveGiven(t *testing.T) {
	// The peer lacks the manifest, the repair of chunk 1, and all of chunk 2.
	wish := has(1, "...", wire.Partial{Chunk: 1, Missing: 5})
	for name, c := range map[string]struct {
		barter, supplies, brought bool
		stage                     wire.Stage
		want                      []uint32
	}{
		"without barter all is free":           {stage: wire.Gift, want: []uint32{0, 1, 2}},
		"a free rider gets the manifest":       {barter: true, stage: wire.Response, want: []uint32{0}},
		"a supplier's repairs are free":        {barter: true, supplies: true, stage: wire.Gift, want: []uint32{0, 1}},
		"a supplier gets all in a trade":       {barter: true, supplies: true, stage: wire.Return, want: []uint32{0, 1, 2}},
		"one that has given its all is repaid": {barter: true, brought: true, stage: wire.Gift, want: []uint32{0, 1, 2}},
		"one that has more must still trade":   {barter: true, brought: true, supplies: true, want: []uint32{0, 1}},
	} {
		s := newScene()
		s.Barter = c.barter
		s.hold(1, "###")
		s.hold(2, "#.")
		s.hold(3, "##")
		p := s.report(1, wish)
		if c.supplies {
			s.report(1, wish, has(2, "##"))
		}
		if c.brought {
			l := listing(3)
			l.Complete = true
			s.list(p, l)
		}
		if got := chunksOf(s.Plan(c.stage, 1, 1000)); !slices.Equal(got, c.want) {
			t.Errorf("%s: planned chunks %v, want %v", name, got, c.want)
		}
	}
}

func TestOnlyFreshContentIsWorthATrade(t *testing.T) {
	for name, c := range map[string]struct {
		ahead, behind string
		onItsWay      bool
		want          bool
	}{
		"content":            {"##", "#.", false, true},
		"a manifest":         {"##", ".#", false, false},
		"content on its way": {"##", "#.", true, false},
		"what both lack":     {"#.", "#.", false, false},
	} {
		s := newScene()
		s.hold(1, c.ahead)
		s.hold(2, c.behind)
		p := s.report(1, has(1, c.behind), has(2, c.ahead))
		if c.onItsWay {
			s.send(term(1, 1, 0), 10)
			s.send(term(2, 1, 0), 10)
		}
		if got := s.CanGive(p); got != c.want {
			t.Errorf("%s: CanGive is %v", name, got)
		}
		if tag, got := s.CanGet(p); got != c.want || got && tag != 2 {
			t.Errorf("%s: CanGet is %v, %v", name, tag, got)
		}
	}
}

func TestABartererAnswersOnlyInTradeAndForTheShareThatIsAskedFor(t *testing.T) {
	s := newScene()
	s.Barter = true
	s.hold(1, "##")
	s.hold(2, "#.")
	p := s.report(1, has(1, "#."), has(2, "##"))
	for _, c := range []struct {
		wants         wire.Tag
		trading, want bool
	}{{1, true, true}, {1, false, false}, {2, true, false}, {3, true, false}} {
		if got := s.CanAnswer(p, c.wants, c.trading); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
