package strategy

import "math"

// closedForm returns the paper's closed form, whose rates may be negative, or
// else the reason why there is none.
func (g *Game) closedForm(alpha float64) (profile, Obstacle) {
	var p profile
	for file := range g.files {
		holders := g.holders(file)
		if len(holders.nodes) == 1 {
			return profile{}, GroupOfOne
		}
		p.lambda = append(p.lambda, holders.rates())
	}
	if len(g.files) == 2 {
		p.gamma = g.twoFileGamma(p.lambda, alpha)
		return p, NoObstacle
	}
	p.gamma = g.codedGamma()
	if p.gamma == nil {
		return profile{}, Singular
	}
	return p, NoObstacle
}

// twoFileGamma returns γ for two files: α times λ for those that need the first,
// and 1−α times λ for the rest. That is an equilibrium whenever the λ are.
func (g *Game) twoFileGamma(lambda [][]float64, alpha float64) []float64 {
	scale := [2]float64{alpha, 1 - alpha}
	gamma := make([]float64, len(g.nodes))
	for n, needed := range g.needs {
		held := 1 - needed
		// A λ may be infinite, and zero times that is not a number.
		if scale[needed] > 0 {
			gamma[n] = scale[needed] * lambda[held][n]
		}
	}
	return gamma
}

// codedGamma returns γ for three or more files, or nil if the paper's linear
// system is singular. With Γx the total rate of offers for x, Γ that for all
// files, and Tx the mean response to offers for x, the system is
//
//	Γx/S*(group x) + (Γ − Γx)·Tx = 1
//
// A node that needs x is then indifferent at
//
//	γ = Γx − r·(1 − (Γ − Γx)·Tx)
func (g *Game) codedGamma() []float64 {
	meanResponse := make([]float64, len(g.files))
	diagonal := make([]float64, len(g.files))
	for file := range g.files {
		meanResponse[file] = 1 / g.holders(file).totalRate()
		diagonal[file] = 1/g.group(file).totalRate() - meanResponse[file]
	}
	groupRate := solveRankOne(diagonal, meanResponse)
	if groupRate == nil {
		return nil
	}
	otherGroupsRate := sumsOfOthers(groupRate)
	gamma := make([]float64, len(g.nodes))
	for n, file := range g.needs {
		rivalsRate := g.r[n] * (1 - otherGroupsRate[file]*meanResponse[file])
		gamma[n] = groupRate[file] - rivalsRate
		if math.Abs(gamma[n]) < roundingError*g.r[n] {
			gamma[n] = 0
		}
	}
	return gamma
}

// solveRankOne solves d[i]·x[i] + t[i]·Σx = 1 for positive t, or returns nil if
// that has no single solution. Each x follows from Σx by its own equation. The
// exception is the one whose d is smallest beside its t: that d may be zero, so
// its x is taken last, as what the others leave of Σx.
func solveRankOne(d, t []float64) []float64 {
	last := 0
	for i := range d {
		if math.Abs(d[i]/t[i]) < math.Abs(d[last]/t[last]) {
			last = i
		}
	}

	// Every x but the last adds up to intercept − slope·Σx.
	var intercept, slope float64
	for i := range d {
		if i == last {
			continue
		}
		if math.Abs(d[i]) < roundingError*t[i] {
			return nil
		}
		intercept += 1 / d[i]
		slope += t[i] / d[i]
	}

	// The last equation then gives Σx.
	pivot := t[last] + d[last]*(1+slope)
	if math.Abs(pivot) < roundingError*t[last] {
		return nil
	}
	total := (1 + d[last]*intercept) / pivot

	x := make([]float64, len(d))
	for i := range d {
		if i != last {
			x[i] = (1 - t[i]*total) / d[i]
		}
	}
	x[last] = total - sum(x)
	return x
}
