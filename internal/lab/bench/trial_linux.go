package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"swapcast/internal/lab/content"
	"swapcast/internal/lab/segment"
	"swapcast/internal/lab/workload"
)

// A driver sets a tool up, and returns the transfer that is to be timed.
type driver func(context.Context, *trial) (transfer, error)

// A transfer returns when every host has its files.
type transfer func(context.Context) error

var drivers = map[string]driver{
	Swapcast: swapcast, "http": http, rsyncTool: rsync,
	"udpcast": udpcast(false), "udpcast-tuned": udpcast(true),
	"uftp": uftp(false), "uftp-tuned": uftp(true),
}

// A trial is one tool at work on one case.
type trial struct {
	spec
	work   workload.Workload
	stages stages
	net    *segment.Segment

	// sums has the digest of each file's source.
	sums []content.Sum
	// leastSent is the fewest bytes in which any tool could deliver one of the files.
	leastSent int64

	// daemons has Swapcast's daemon on each host.
	daemons []*process
	// fetchers has each host's program, if the tool runs one that ends with its
	// download.
	fetchers []*process
	// draining has the programs that may still be writing when the transfer is
	// over.
	draining []*process
}

// runTrial returns an error only if the fault is not the tool's.
func runTrial(ctx context.Context, s spec) (r Result, err error) {
	t := &trial{spec: s, stages: s.Changes.stages(s.Case)}
	t.work, err = s.Case.work(uint64(s.Seed))
	if err != nil {
		return r, err
	}
	if err := t.layOut(); err != nil {
		return r, err
	}
	if err := t.connect(); err != nil {
		return r, err
	}
	defer t.net.Close()
	other, err := t.newBystander()
	if err != nil {
		return r, err
	}
	r = Result{Seed: s.Seed, Floor: s.Changes.floor(s.Case, t.work)}
	move, err := drivers[s.Tool](ctx, t)
	if err == nil {
		err = t.measure(ctx, move, other, &r)
	}
	if err == nil {
		err = t.verify(ctx)
	}
	if err != nil {
		r.Failure = err.Error()
	} else if r.Floor > 0 {
		r.Floors = r.Seconds / r.Floor
	}
	return r, nil
}

func (t *trial) isUpdate() bool { return t.Case.Update != content.NoUpdate }

func (t *trial) hosts() int { return len(t.work.Lacks) }

// stations counts the hosts, and the bystander's extra one.
func (t *trial) stations() int {
	if t.Changes.Beside != "" {
		return t.hosts() + 1
	}
	return t.hosts()
}

func (t *trial) connect() (err error) {
	if t.Case.Profile == wired {
		t.net, err = segment.Wired(t.stations())
		return err
	}
	t.net, err = segment.Wireless(t.stations(), t.stages[0].profile, uint64(t.Seed))
	if err != nil {
		return err
	}
	if t.Changes.Straggler != nil {
		t.net.Air.SetLoss(t.hosts()-1, *t.Changes.Straggler)
	}
	for _, link := range t.Changes.Poor {
		t.net.Air.SetUnicast(link.Host, link.Mbit)
	}
	return nil
}

// changeChannel begins each later stage at its time, until ctx ends.
func (t *trial) changeChannel(ctx context.Context, began time.Time) {
	for _, s := range t.stages[1:] {
		select {
		case <-time.After(duration(s.from) - time.Since(began)):
			t.net.Air.SetProfile(s.profile)
		case <-ctx.Done():
			return
		}
	}
}

func (t *trial) measure(ctx context.Context, move transfer, other bystander, r *Result) error {
	other.start()
	cpuBefore, _ := t.daemonUse()
	if t.net.Air != nil {
		t.net.Air.ResetUsage()
	}
	ctx, cancel := context.WithTimeoutCause(ctx, t.Limit, fmt.Errorf("not done after %v", t.Limit))
	defer cancel()
	began := time.Now()
	go t.changeChannel(ctx, began)
	err := move(ctx)
	r.Seconds = time.Since(began).Seconds()

	if t.net.Air != nil {
		u := t.net.Air.Usage()
		r.Air = &AirUse{
			Broadcast:      frames(u.Broadcast),
			ShortBroadcast: frames(u.ShortBroadcast),
			Unicast:        frames(u.Unicast),
			ShortUnicast:   frames(u.ShortUnicast),
			Overflows:      u.Overflows,
			Filtered:       u.Filtered,
			Sent:           u.Sent,
		}
		if err == nil && u.Sent < t.leastSent {
			err = errors.New("the data did not cross the channel")
		}
	}
	if t.daemons != nil {
		cpu, peak := t.daemonUse()
		gib := float64(len(slices.Concat(t.work.Lacks...))) * float64(t.work.Size) / (1 << 30)
		r.Daemons = &DaemonUse{CPU: cpu - cpuBefore, CPUPerGiB: (cpu - cpuBefore) / gib, PeakMemory: peak}
	}
	if t.Changes.Straggler != nil && t.fetchers != nil {
		r.Others = lastExit(t.fetchers[:t.hosts()-1], began)
	}
	// The bystander finishes last, as it may wait.
	other.finish(r)
	return cmp.Or(t.deadDaemon(), err)
}

func frames(t segment.Tally) Frames { return Frames{t.Frames, t.Airtime.Seconds()} }
