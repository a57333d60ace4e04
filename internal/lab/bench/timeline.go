package bench

import (
	"cmp"
	"slices"

	"swapcast/internal/lab/medium"
	"swapcast/internal/lab/workload"
)

// A RateChange sets the broadcast rate some time into the transfer.
type RateChange struct {
	Mbit  float64 `json:"mbit"`
	After float64 `json:"after_seconds"`
}

// A LaterChange alters the channel some time into the transfer.
type LaterChange struct {
	Channel
	After float64 `json:"after_seconds"`
}

// timeline returns all the changes in mid-transfer, in order of time.
func (c Changes) timeline() []LaterChange {
	var timeline []LaterChange
	for _, rate := range c.Rates {
		timeline = append(timeline, LaterChange{Channel{Broadcast: &rate.Mbit}, rate.After})
	}
	timeline = append(timeline, c.Later...)
	slices.SortStableFunc(timeline, func(a, b LaterChange) int { return cmp.Compare(a.After, b.After) })
	return timeline
}

// A stage is the channel from some seconds into the transfer until the next stage.
type stage struct {
	from    float64
	profile medium.Profile
}

// stages are in order of time. The first is also the channel before the transfer.
type stages []stage

// stages returns what the changes make of a case's channel.
func (c Changes) stages(on Case) stages {
	p := c.apply(medium.Profiles[on.Profile])
	override(&p.Loss, c.Loss)
	all := stages{{0, p}}
	for _, change := range c.timeline() {
		p = change.apply(p)
		all = append(all, stage{change.After, p})
	}
	return all
}

// first returns the earliest channel that matches.
func (all stages) first(matches func(medium.Profile) bool) (p medium.Profile, found bool) {
	for _, s := range all {
		if matches(s.profile) {
			return s.profile, true
		}
	}
	return medium.Profile{}, false
}

// ever reports whether the channel matches at any stage.
func (all stages) ever(matches func(medium.Profile) bool) bool {
	_, found := all.first(matches)
	return found
}

// floor returns a case's floor in seconds, following the changes in mid-transfer.
// It allows nothing for a straggler, a poor link or other traffic. A wired case
// has none.
func (c Changes) floor(on Case, w workload.Workload) float64 {
	if on.Profile == wired {
		return 0
	}
	all := c.stages(on)
	current := all[0]
	// left is the share of the work that remains when the current stage begins.
	left := 1.0
	for _, next := range all[1:] {
		done := (next.from - current.from) / w.Floor(current.profile).Seconds()
		if done >= left {
			break
		}
		left -= done
		current = next
	}
	return current.from + left*w.Floor(current.profile).Seconds()
}
