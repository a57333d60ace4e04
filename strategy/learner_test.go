package strategy_test

import (
	"maps"
	"math"
	"testing"

	"pgregory.net/rapid"

	"swapcast/strategy"
)

type (
	view  = strategy.View[string]
	round = strategy.Round[string]
)

func TestNoRivalNoWait(t *testing.T) {
	for _, rule := range []strategy.Rule{strategy.Steady, strategy.Paper, strategy.Fixed} {
		l := strategy.NewLearner[string](strategy.Params{Rule: rule, Gamma: 1, Lambda: 1})
		near(t, "λ alone", l.Lambda("A", 1), inf, 0)
		near(t, "γ alone", l.Gamma(view{Needs: "B", Traders: 1, Alike: 1, Files: 1, First: true}), inf, 0)
		near(t, "γ with one partner", l.Gamma(view{Needs: "B", Traders: 2, Alike: 1, Files: 2}), inf, 0)
		update(l, view{Needs: "B", Traders: 2, Alike: 1, Files: 2}, round{File: "A", Pool: 1, CanRespond: true})
		if gamma, lambda, updates := l.Rates(); gamma != 0 || len(lambda) != 0 || updates != 0 {
			t.Errorf("%v: learned %v, %v in %d updates without a rival", rule, gamma, lambda, updates)
		}
		if gamma := l.Gamma(view{Needs: "B", Traders: 2, Alike: 2, Files: 1, First: true}); gamma == 0 || gamma == inf {
			t.Errorf("%v: γ is %v beside a node that could ride free", rule, gamma)
		}
	}
}

func TestSteadyUpdateByHand(t *testing.T) {
	l := strategy.NewLearner[string](strategy.Params{WaitCost: 4, SendCost: 2})
	v := view{Needs: "A", Traders: 6, Alike: 2, Files: 3}
	for range 5 {
		l.Observe(v, round{File: "A", Offer: 0.38, Response: 0.3, Pool: 4})
	}
	for range 15 {
		l.Observe(v, round{File: "B", Offer: 0.38, Response: 0.38, Pool: 4, CanRespond: true})
	}
	// Γ = 19/(20·0.38) = 2.5, of which a quarter is for A.
	near(t, "γ", l.Gamma(v), 0.5+(2*(1-1.875*0.3)-(0.625-0.5)-2*(0.5-2.5/6))/5, 1e-12)
	near(t, "λ before its window is full", l.Lambda("B", 4), 2/3.0, 1e-12)
	for range 5 {
		l.Observe(v, round{File: "B", Offer: math.NaN(), Response: 0.38, Pool: 4, CanRespond: true})
	}
	lambda := 2/3.0 + (2-(2.5-2/3.0)-2*(2/3.0-2.5/4))/3
	near(t, "λ", l.Lambda("B", 4), lambda, 1e-12)
	near(t, "λ in a pool twice as large", l.Lambda("B", 8), lambda*3/7, 1e-12)
	near(t, "λ for another file", l.Lambda("C", 4), 2/3.0, 1e-12)
	if _, _, updates := l.Rates(); updates != 2 {
		t.Errorf("%d updates", updates)
	}
	l.Forget("B")
	near(t, "λ once forgotten", l.Lambda("B", 4), 2/3.0, 1e-12)
}

func TestPinnedRatesStay(t *testing.T) {
	l := strategy.NewLearner[string](strategy.Params{Lambda: 7})
	v := view{Needs: "A", Traders: 6, Alike: 2, Files: 3}
	l.Pin(0.25, map[string]float64{"B": 0.5, "C": inf, "D": 0})
	update(l, v, round{File: "B", Offer: 9, Response: 9, Pool: 4, CanRespond: true})
	near(t, "γ", l.Gamma(v), 0.25, 0)
	for file, want := range map[string]float64{"B": 0.5, "C": inf, "D": 0, "E": 7} {
		near(t, "λ for "+file, l.Lambda(file, 4), want, 0)
	}
	if gamma, lambda, updates := l.Rates(); gamma != 0.25 || updates != 0 || !maps.Equal(lambda, map[string]float64{"B": 0.5, "D": 0, "E": 7}) {
		t.Errorf("Rates() = %v, %v, %d", gamma, lambda, updates)
	}
}

func TestRatesStayBoundedWhateverPeersClaim(t *testing.T) {
	claims := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1, math.MaxFloat64, inf, math.NaN()}))
	sizes, files := rapid.IntRange(0, 1024), rapid.SampledFrom([]string{"A", "B"})
	rapid.Check(t, func(t *rapid.T) {
		rule := rapid.SampledFrom([]strategy.Rule{strategy.Steady, strategy.Paper}).Draw(t, "rule")
		l := strategy.NewLearner[string](strategy.Params{Rule: rule, UpdateRounds: 2})
		for range 40 {
			v := view{Needs: "A", Traders: sizes.Draw(t, "traders"), Alike: sizes.Draw(t, "alike"), Files: 3}
			l.Observe(v, round{
				File: files.Draw(t, "file"), Offer: claims.Draw(t, "offer"), Response: claims.Draw(t, "response"), Pool: sizes.Draw(t, "pool"), CanRespond: true,
			})
			for _, rate := range []float64{l.Lambda("B", 10), l.Gamma(view{Needs: "A", Traders: 10, Alike: 5, Files: 3})} {
				if !(rate >= 1e-3 && rate <= 1e3) {
					t.Fatalf("a rate of %v at r = 1", rate)
				}
			}
		}
	})
}

func TestMemoryIsBounded(t *testing.T) {
	l := strategy.NewLearner[int](strategy.Params{})
	for file := range 10_000 {
		l.Observe(strategy.View[int]{}, strategy.Round[int]{File: file, Response: 1, Pool: 3, CanRespond: true})
	}
	if _, lambda, _ := l.Rates(); len(lambda) != 4096 {
		t.Errorf("rates for %d files", len(lambda))
	}
	near(t, "λ for a file beyond the limit", l.Lambda(9999, 3), 0.5, 0)
}
