package node

import (
	"context"
	"slices"
	"time"

	"swapcast/wire"
)

const (
	// measurements send about 400 broadcasts, which tell an ordinary loss from a bad one.
	measurements = 16
	// probePause lets the hellos that follow a measurement clear the air.
	probePause = 150 * time.Millisecond
	// probePoll is how often the engine is asked whether a measurement has ended.
	probePoll = 20 * time.Millisecond
)

// probe measures the channel again and again. It starts no measurement after
// until, and waits for none after limit.
func (n *Node) probe(ctx context.Context, until, limit time.Time) (Probes, error) {
	first, err := n.view()
	if err != nil {
		return Probes{}, err
	}
	last := first
	var results []wire.Channel
	for range measurements {
		asked := time.Now()
		if !asked.Before(until) {
			break
		}
		last, err = n.measure(ctx, limit)
		if err != nil {
			return Probes{}, err
		}
		answered := last.Channel.Measured && last.Channel.Age <= time.Since(asked)
		if !answered {
			continue
		}
		results = append(results, last.Channel.Probed)
		last, err = n.viewAt(ctx, time.Now().Add(probePause))
		if err != nil {
			return Probes{}, err
		}
	}
	sent := last.Channel.Probes.Sent - first.Channel.Probes.Sent
	heard := last.Channel.Probes.Heard - first.Channel.Probes.Heard
	return summarize(results, sent, heard), nil
}

// measure starts one measurement, and returns the view at its end or at limit.
func (n *Node) measure(ctx context.Context, limit time.Time) (view, error) {
	if err := n.driver.Measure(); err != nil {
		return view{}, err
	}
	for {
		v, err := n.viewAt(ctx, time.Now().Add(probePoll))
		if err != nil || !v.Channel.Probing || !time.Now().Before(limit) {
			return v, err
		}
	}
}

// summarize sums up measurements, for which so many broadcasts were sent and heard.
func summarize(results []wire.Channel, sent, heard int) Probes {
	p := Probes{Answered: len(results), Frames: sent}
	if len(results) > 0 {
		p.Figures = figuresOf(typical(results))
	}
	if sent > 0 {
		p.Loss = max(0, 1-float64(heard)/float64(sent))
	}
	return p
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
