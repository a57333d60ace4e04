package strategy

import (
	"math"
	"slices"
)

// race is what to expect of a race between exponential timers.
type race struct {
	wait float64   // It is the mean time until the first timer fires.
	wins []float64 // It has each node's chance of being first.
}

// expectRace returns what to expect of a race at these rates. Nodes that go at
// once have equal chances. If nobody enters, the wait is infinite and nobody wins.
func expectRace(rates []float64) race {
	total := sum(rates)
	r := race{wait: 1 / total, wins: make([]float64, len(rates))}
	var atOnce float64
	for _, rate := range rates {
		if math.IsInf(rate, 1) {
			atOnce++
		}
	}
	for n, rate := range rates {
		switch {
		case math.IsInf(rate, 1):
			r.wins[n] = 1 / atOnce
		case total != 0:
			r.wins[n] = rate / total
		}
	}
	return r
}

// cost returns what the race costs node n on average, in units of its own g. It
// pays waitCost for each unit of the wait, and 1 if it wins.
func (r race) cost(n int, waitCost float64) float64 {
	return waitCost*r.wait + r.wins[n]
}

func sum(values []float64) float64 {
	var total float64
	for _, v := range values {
		total += v
	}
	return total
}

// sumsOfOthers returns, for each value, the sum of all the rest. It subtracts
// nothing, so that it stays accurate beside huge or infinite values.
func sumsOfOthers(values []float64) []float64 {
	sums := make([]float64, len(values))
	var before, after float64
	for i, v := range values {
		sums[i] = before
		before += v
	}
	for i, v := range slices.Backward(values) {
		sums[i] += after
		after += v
	}
	return sums
}
