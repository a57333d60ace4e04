package daemon

import (
	"context"
	"slices"
	"time"

	"swapcast/internal/api"
	"swapcast/wire"
)

const (
	// measurements send about 400 broadcasts, which tell an ordinary loss from a bad one.
	measurements = 16
	// probePause lets the hellos that follow a measurement clear the air.
	probePause = 150 * time.Millisecond
	probePoll  = 20 * time.Millisecond
)

// probe measures the channel again and again. It starts no measurement after
// until, and waits for none after limit.
func (d *daemon) probe(ctx context.Context, until, limit time.Time) (api.Probes, error) {
	first, err := d.view()
	last := first
	var results []wire.Channel
	for n := 0; n < measurements && time.Now().Before(until) && err == nil; n++ {
		asked := time.Now()
		if err := d.driver.Measure(); err != nil {
			return api.Probes{}, err
		}
		for busy := true; busy && err == nil; busy = last.Channel.Probing && time.Now().Before(limit) {
			last, err = d.viewAt(ctx, time.Now().Add(probePoll))
		}
		if c := last.Channel; c.Measured && c.Age <= time.Since(asked) {
			results = append(results, c.Probed)
			last, err = d.viewAt(ctx, time.Now().Add(probePause))
		}
	}
	p := api.Probes{Answered: len(results), Frames: last.Channel.Probes.Sent - first.Channel.Probes.Sent}
	if len(results) > 0 {
		p.Figures = figuresOf(typical(results))
	}
	if p.Frames > 0 {
		p.Loss = max(0, 1-float64(last.Channel.Probes.Heard-first.Channel.Probes.Heard)/float64(p.Frames))
	}
	return p, err
}

// typical takes the median of each figure, which a busy moment does not move.
func typical(results []wire.Channel) wire.Channel {
	median := func(figure func(wire.Channel) time.Duration) time.Duration {
		var all []time.Duration
		for _, c := range results {
			all = append(all, figure(c))
		}
		slices.Sort(all)
		return all[(len(all)-1)/2]
	}
	return wire.Channel{
		Broadcast: median(func(c wire.Channel) time.Duration { return c.Broadcast }),
		Unicast:   median(func(c wire.Channel) time.Duration { return c.Unicast }),
		Delay:     median(func(c wire.Channel) time.Duration { return c.Delay }),
	}
}
