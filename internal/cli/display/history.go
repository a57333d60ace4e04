package display

import (
	"slices"
	"strings"

	"swapcast/internal/api"
)

const (
	// maxSparkline is the width of the widest sparkline, in samples.
	maxSparkline = 30
	// keptSamples is the length of a series. A total needs one sample more than
	// the sparkline of its speeds shows.
	keptSamples = maxSparkline + 1
	// speedSpan is how many samples a speed is averaged over, since data comes in bursts.
	speedSpan = 10
	// stallSamples is how many samples a share must stand still before its reason shows.
	stallSamples = 8
)

// A series is the latest samples of a figure, oldest first.
type series []float64

// with appends a sample, and drops the oldest if the series is full.
func (s series) with(sample float64) series {
	dropped := max(0, len(s)+1-keptSamples)
	return append(s[dropped:], sample)
}

// A scale gives the values at the foot and the top of a sparkline.
type scale func(least, most float64) (foot, top float64)

func fromZero(_, most float64) (foot, top float64) { return 0, most }

// zoomed shows the changes of a figure that is mostly steady, and a steady one as a low line.
func zoomed(least, most float64) (foot, top float64) {
	// The scale spans at least a tenth of the figure, or noise would fill it. A
	// fifth of the span is added below, so that the least sample is off the foot.
	margin := max(most-least, most/10) / 5
	return least - margin, least + 5*margin
}

// sparkline draws the latest samples, with the last on the right. It leaves out
// the full block, which would run into the line above.
func (s series) sparkline(width int, fit scale) string {
	s = s[max(0, len(s)-width):]
	bars := []rune("▁▂▃▄▅▆▇")
	drawn := []rune(strings.Repeat(" ", width-len(s)))
	for _, sample := range s {
		level := 0
		if foot, top := fit(slices.Min(s), slices.Max(s)); top > foot {
			level = int((sample-foot)/(top-foot)*float64(len(bars)-1) + 0.5)
		}
		drawn = append(drawn, bars[min(max(level, 0), len(bars)-1)])
	}
	return string(drawn)
}

// A history is a daemon's latest status, and the course of some of its figures.
type history struct {
	now api.Status
	// gone is true while the daemon does not answer.
	gone bool

	// times holds the daemon's uptime at each sample, in seconds.
	times series
	// sent and received hold running totals of bytes.
	sent, received series
	gamma          series
	lambda, have   map[api.ID]series
}

func (h *history) add(s api.Status) {
	// A shorter uptime means another daemon, whose counts start afresh.
	if s.Uptime < h.now.Uptime {
		*h = history{}
	}
	h.now = s
	h.times = h.times.with(s.Uptime)
	h.gamma = h.gamma.with(s.Strategy.Gamma)
	h.sent = h.sent.with(float64(s.SentBytes))
	h.received = h.received.with(float64(s.ReceivedBytes))
	lambda := map[api.ID]series{}
	have := map[api.ID]series{}
	for _, share := range s.Shares {
		have[share.ID] = h.have[share.ID].with(float64(share.Have))
		if rate, ok := s.Strategy.Lambda[share.ID]; ok {
			lambda[share.ID] = h.lambda[share.ID].with(rate)
		}
	}
	h.lambda = lambda
	h.have = have
}

// speed returns how much a total has grown per second of late.
func (h *history) speed(totals series) float64 {
	span := min(speedSpan, len(totals)-1)
	return h.growth(totals, span, 0)
}

// speeds returns how much a total grew per second between each two samples.
func (h *history) speeds(totals series) (speeds series) {
	for ago := len(totals) - 1; ago > 0; ago-- {
		speeds = append(speeds, h.growth(totals, ago, ago-1))
	}
	return speeds
}

// growth returns how much a total grew per second between two samples, which are
// counted back from the latest.
func (h *history) growth(totals series, from, to int) float64 {
	rise := func(s series) float64 { return s[len(s)-1-to] - s[len(s)-1-from] }
	if from <= to || rise(h.times) <= 0 {
		return 0
	}
	return max(rise(totals), 0) / rise(h.times)
}

// stalled reports whether a share has stood still for a while.
func (h *history) stalled(id api.ID) bool {
	return len(h.have[id]) > stallSamples && h.growth(h.have[id], stallSamples, 0) == 0
}
