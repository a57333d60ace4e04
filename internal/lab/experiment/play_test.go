package experiment

import (
	"context"
	"errors"
	"reflect"
	"strings"
	"testing"
)

const twoPairs = "\nnode = [{needs = 'A', count = 2}, {needs = 'B', count = 2}]"

func run(t *testing.T, text string, rounds int, seed uint64) *Result {
	t.Helper()
	r, err := Run(t.Context(), parse(t, text), rounds, seed)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestARunIsAFunctionOfItsSeed(t *testing.T) {
	text := "loss = 0.1\ndelay = '3ms'\nnode = [{needs = 'A', count = 2}, {needs = 'B', count = 2}, {needs = 'C', count = 2}]"
	first := run(t, text, 100, 7)
	if again := run(t, text, 100, 7); !reflect.DeepEqual(first, again) {
		t.Errorf("one seed gave\n%+v\n%+v", first, again)
	}
	if other := run(t, text, 100, 8); reflect.DeepEqual(first, other) {
		t.Error("two seeds gave the same run")
	}
}

func TestEveryRoundSendsTwoBurstsAndBringsEveryoneOne(t *testing.T) {
	r := run(t, "wait_cost = 1\ncoding = 'return'\nnode = [{needs = 'A', count = 2}, {needs = 'B'}, {needs = 'C', count = 3}]", 100, 1)
	sent := 0
	for _, n := range r.Nodes {
		sent += n.Sent
		// The last burst may still be on the air.
		if n.Received < 99 || n.Received > 100 {
			t.Errorf("%s received %d bursts", n.Name, n.Received)
		}
		near(t, "the cost", float64(n.Cost), (r.Units+float64(n.Sent))/float64(n.Received), 1e-9)
	}
	if r.Rounds != 100 || r.Gifts != 0 || sent != 200 || len(r.Updates) != 5 {
		t.Errorf("%d bursts were sent in %+v", sent, r)
	}
}

func TestThroughputOfPlainCases(t *testing.T) {
	for _, c := range []struct {
		text            string
		want, tolerance float64
	}{
		// A node that has no rival does not back off.
		{"node = [{needs = 'A'}, {needs = 'B'}]", 0.5, 0.01},
		{"loss = 0.2" + twoPairs, 0.4, 0.15},
		{"coding = 'off'\nnode = [{needs = 'A'}, {needs = 'B'}, {needs = 'C'}, {needs = 'D'}]", 0.25, 0.02},
		// Nobody offers, so everything travels as a gift.
		{"strategy = 'fixed'\ngamma = 0" + twoPairs, 0.5, 0.2},
	} {
		near(t, c.text, run(t, c.text, 200, 1).Throughput, c.want, c.tolerance)
	}
}

func TestThePapersRuleLeavesOfferingToTheSecondFile(t *testing.T) {
	for _, n := range run(t, "strategy = 'paper'\nwait_cost = 5"+twoPairs, 40, 1).Nodes {
		if (n.Gamma > 0) != (n.Needs == "B") {
			t.Errorf("%s offers at the rate %v", n.Name, n.Gamma)
		}
	}
}

func TestARunInWhichNobodySendsEnds(t *testing.T) {
	if r := run(t, "barter = true\nstrategy = 'fixed'\ngamma = 0"+twoPairs, 100, 1); !r.Stalled || r.Throughput > 0.01 {
		t.Errorf("got %+v", r)
	}
}

func TestRunsThatCannotFinish(t *testing.T) {
	s := parse(t, twoPairs)
	if _, err := Run(t.Context(), s, 1<<30, 1); err == nil || !strings.Contains(err.Error(), "the most is") {
		t.Errorf("too many rounds: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Run(ctx, s, 1_000_000, 1); !errors.Is(err, context.Canceled) {
		t.Errorf("interrupted: %v", err)
	}
}

func TestALargeGroupTrades(t *testing.T) {
	statistical(t)
	r := run(t, "coding = 'return'\nnode = [{needs = 'A', count = 125}, {needs = 'B', count = 125}]", 10, 1)
	near(t, "the throughput of 250 nodes", r.Throughput, 0.495, 0.15)
}
