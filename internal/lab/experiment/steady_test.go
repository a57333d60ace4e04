package experiment

import "testing"

func TestTheDefaultSharesTheSending(t *testing.T) {
	statistical(t)
	series := draw(t, Figure{Rounds: 1400, run: fairness{spans: 2}.run})
	for _, name := range []string{"2 files", "4 files", "5% loss"} {
		for _, p := range series(name) {
			if p.Y < 0.95 {
				t.Errorf("%s: Jain's index is %.3f in the span to round %v", name, p.Y, p.X)
			}
		}
	}
}

func TestRatesSettleAfterNodesLeaveAndJoin(t *testing.T) {
	statistical(t)
	series := draw(t, Figure{Rounds: 600, run: churn{runs: 4}.run})
	for _, rate := range []string{"λ", "γ"} {
		learned := series(rate + ", learned")
		want := series(rate + " at the equilibrium")
		for end := churnSpans; end <= len(learned); end += churnSpans {
			agree(t, rate, learned[end-1:end], want[end-1:end], 0.25)
		}
	}
}

// The backoffs here are about 0.05 units, so a node that timed them by the
// frames' arrival would learn rates several times too high. Loss alone raises λ by
// about a seventh, and the seed moves it by a twentieth.
func TestDelayDoesNotBiasTheRates(t *testing.T) {
	statistical(t)
	for _, settings := range []string{"coding = 'return'\ndelay = 0.1", "coding = 'both'\ndelay = 0.1\nloss = 0.05"} {
		s := parse(t, settings+"\nwait_cost = 20\nnode = [{needs = 'A', count = 3}, {needs = 'B', count = 3}, {needs = 'C', count = 3}]")
		eq, err := solve(s)
		if err != nil {
			t.Fatal(err)
		}
		spans, err := runInSpans(t.Context(), s, nil, batches, 1000, 1)
		if err != nil {
			t.Fatal(err)
		}
		learned := func(rate func(NodeResult) float64) float64 {
			return mean(spans, func(r *Result) float64 { return mean(r.Nodes, rate) })
		}
		near(t, settings+": γ", learned(gammaOf), eq.Rates[0].Gamma, 0.2)
		near(t, settings+": λ", learned(lambdaOf), eq.Rates[0].Lambda["B"], 0.3)
	}
}

// Whose turn it is then decides who offers, so a group whose γ had drifted low
// would hold everyone up in each of its turns.
func TestGroupsThatTakeTurnsKeepTheirRatesTogether(t *testing.T) {
	r := run(t, "wait_cost = 1.5\nnode = [{needs = 'A', count = 3}, {needs = 'B', count = 3}, {needs = 'C', count = 3}]", 200, 1)
	for _, n := range r.Nodes {
		near(t, n.Name+"'s γ", n.Gamma, r.Nodes[0].Gamma, 0.05)
	}
}
