package experiment

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"swapcast/internal/lab/plot"
)

const throughputLabel = "bursts a node gains in a unit"

// curve returns a formula's values at xs.
func curve(name string, style plot.Style, colour int, xs []float64, y func(x float64) float64) plot.Series {
	s := plot.Series{Name: name, Style: style, Colour: colour}
	for _, x := range xs {
		s.Points = append(s.Points, plot.Point{X: x, Y: y(x)})
	}
	return s
}

func constant(y float64) func(float64) float64 { return func(float64) float64 { return y } }

// estimate returns the mean of y over independent samples, with its 95%
// confidence interval by Student's t.
func estimate[T any](x float64, samples []T, y func(T) float64) plot.Point {
	values := make([]float64, len(samples))
	for i, s := range samples {
		values[i] = y(s)
	}
	n := float64(len(values))
	p := plot.Point{X: x, Y: stat.Mean(values, nil)}
	if n > 1 {
		// The interval leaves out 2.5% on each side.
		t := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975)
		p.Error = t * stat.StdErr(stat.StdDev(values, nil), n)
	}
	return p
}

// batches is how many parts a run is cut into, to tell its noise.
const batches = 10

func throughputOf(r *Result) float64 { return r.Throughput }

// steps returns the n+1 values that cut a range into n equal steps.
func steps(from, to float64, n int) []float64 { return floats.Span(make([]float64, n+1), from, to) }

func mean[T any](items []T, value func(T) float64) (m float64) {
	for _, item := range items {
		m += value(item) / float64(len(items))
	}
	return m
}
