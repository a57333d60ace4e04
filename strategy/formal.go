package strategy

import (
	"math"
	"slices"
)

// formal returns the paper's closed form, whose rates may be negative, or else
// the reason why there is none.
func (g *Game) formal(alpha float64) (profile, Obstacle) {
	var p profile
	for file := range g.files {
		holders := g.holders(file)
		if len(holders.nodes) == 1 {
			return profile{}, GroupOfOne
		}
		p.lambda = append(p.lambda, holders.rates())
	}
	if len(g.files) == 2 {
		p.gamma = g.split(p.lambda, alpha)
		return p, NoObstacle
	}
	if p.gamma = g.codedGamma(); p.gamma == nil {
		return profile{}, Singular
	}
	return p, NoObstacle
}

// split returns γ for two files: α times λ for those that need the first, and
// 1−α times λ for the rest. That is an equilibrium whenever the λ are.
func (g *Game) split(lambda [][]float64, alpha float64) []float64 {
	gamma := make([]float64, len(g.nodes))
	for n, file := range g.needs {
		if part := [2]float64{alpha, 1 - alpha}[file]; part > 0 {
			gamma[n] = part * lambda[1-file][n]
		}
	}
	return gamma
}

// codedGamma returns γ for three or more files, or nil if the paper's linear
// system is singular. With Γx the total rate of offers for x, Γ that for all
// files, and Tx the mean response to them, the system is
//
//	Γx/S*(group x) + (Γ − Γx)·Tx = 1
func (g *Game) codedGamma() []float64 {
	diagonal, response := make([]float64, len(g.files)), make([]float64, len(g.files))
	for file := range g.files {
		response[file] = 1 / g.holders(file).total()
		diagonal[file] = 1/g.group(file).total() - response[file]
	}
	totals := solveRankOne(diagonal, response)
	if totals == nil {
		return nil
	}
	rest := others(totals)
	gamma := make([]float64, len(g.nodes))
	for n, file := range g.needs {
		gamma[n] = totals[file] - g.r[n]*(1-rest[file]*response[file])
		if math.Abs(gamma[n]) < rounding*g.r[n] {
			gamma[n] = 0
		}
	}
	return gamma
}

// solveRankOne solves d[i]·x[i] + t[i]·Σx = 1 for positive t, or returns nil if
// that has no single solution. Each x follows from Σx by its own equation, but
// for the one with the smallest d, which may be zero and so is taken last.
func solveRankOne(d, t []float64) []float64 {
	last := 0
	for i := range d {
		if math.Abs(d[i]/t[i]) < math.Abs(d[last]/t[last]) {
			last = i
		}
	}
	var a, b float64 // the other x sum to a − b·Σx
	for i := range d {
		if i == last {
			continue
		}
		if math.Abs(d[i]) < rounding*t[i] {
			return nil
		}
		a, b = a+1/d[i], b+t[i]/d[i]
	}
	pivot := t[last] + d[last]*(1+b)
	if math.Abs(pivot) < rounding*t[last] {
		return nil
	}
	total := (1 + d[last]*a) / pivot
	x := make([]float64, len(d))
	for i := range d {
		if i != last {
			x[i] = (1 - t[i]*total) / d[i]
		}
	}
	x[last] = total - sum(x)
	return x
}

func (p profile) negative() bool {
	return slices.Min(p.gamma) < 0 || slices.ContainsFunc(p.lambda, func(rates []float64) bool { return slices.Min(rates) < 0 })
}
