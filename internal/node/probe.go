package node

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"swapcast/internal/engine"
	"swapcast/wire"
)

const (
	// measurements send about 400 broadcasts, which tell an ordinary loss from a bad one.
	measurements = 16
	// probePause lets the hellos that follow a measurement clear the air.
	probePause = 150 * time.Millisecond
	// retrySpread is the longest pause after a measurement that failed. Two nodes that measure
	// at once spoil each other's trains, and pauses of random length let one go first.
	retrySpread = time.Second
	// probePoll is how often the engine is asked whether a measurement has ended.
	probePoll = 20 * time.Millisecond
)

// probe measures the main link's channel again and again. It starts no measurement
// after until, and waits for none after limit. If the last ones went unanswered,
// stalled is when the first of those began, and otherwise it is zero.
func (n *Node) probe(ctx context.Context, until, limit time.Time) (p Probes, stalled time.Time, err error) {
	first, err := n.channelAt(ctx, time.Now())
	if err != nil {
		return p, stalled, err
	}
	last := first
	var results []wire.Channel
	// Any measurement that is newer than this counts, since a peer's is as good as this node's own.
	counted := time.Now()
	for len(results) < measurements && time.Now().Before(until) {
		asked := time.Now()
		last, err = n.measure(ctx, limit)
		if err != nil {
			return p, stalled, err
		}
		pause := probePause
		if last.Measured && last.Age <= time.Since(counted) {
			counted = time.Now()
			stalled = time.Time{}
			results = append(results, last.Probed)
		} else {
			stalled = cmp.Or(stalled, asked)
			pause += rand.N(retrySpread)
		}
		last, err = n.channelAt(ctx, time.Now().Add(min(pause, time.Until(limit))))
		if err != nil {
			return p, stalled, err
		}
	}
	// The counts fall only if another link has become the main one.
	sent := max(0, last.Probes.Sent-first.Probes.Sent)
	heard := max(0, last.Probes.Heard-first.Probes.Heard)
	return summarize(results, sent, heard), stalled, nil
}

// measure starts one measurement, and returns the channel at its end or at limit.
func (n *Node) measure(ctx context.Context, limit time.Time) (engine.ChannelStatus, error) {
	if err := n.pool.Measure(); err != nil {
		return engine.ChannelStatus{}, err
	}
	for {
		channel, err := n.channelAt(ctx, time.Now().Add(probePoll))
		if err != nil || !channel.Probing || !time.Now().Before(limit) {
			return channel, err
		}
	}
}

// channelAt waits until t, and looks at the main link's channel.
func (n *Node) channelAt(ctx context.Context, t time.Time) (engine.ChannelStatus, error) {
	v, err := n.viewAt(ctx, t)
	if err != nil {
		return engine.ChannelStatus{}, err
	}
	return v.main().Engine.Channel, nil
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
