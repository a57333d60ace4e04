package bench

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"swapcast/internal/lab/medium"
	"swapcast/internal/lab/workload"
)

// These kinds of traffic can share the channel with a transfer.
const (
	besideTCP  = "tcp"
	besidePing = "ping"
)

// maxLoss is the most that the medium can lose. Its losses come in runs of three
// on average, and at least one frame arrives between two runs.
const maxLoss = 0.75

// These limits are wider than any real network needs, and catch a mistaken unit.
const (
	minBroadcastMbit = 0.1
	maxBroadcastMbit = 1000
	maxDTIMSeconds   = 10
)

// Changes alter the channel of every case. The zero value alters nothing.
type Changes struct {
	Broadcast *float64 `json:"broadcast_mbit,omitempty"`
	Loss      *float64 `json:"loss,omitempty"`
	DTIM      *float64 `json:"dtim_seconds,omitempty"`
	// Straggler is the loss of the last host.
	Straggler *float64 `json:"straggler_loss,omitempty"`
	// Rates are in order of time.
	Rates  []RateChange `json:"rate_changes,omitempty"`
	Beside string       `json:"beside,omitempty"`
}

// A RateChange sets the broadcast rate some time into the transfer.
type RateChange struct {
	Mbit  float64 `json:"mbit"`
	After float64 `json:"after_seconds"`
}

// AddRateChange reads a change such as "6@3s".
func (c *Changes) AddRateChange(text string) error {
	rate, when, _ := strings.Cut(text, "@")
	mbit, badRate := strconv.ParseFloat(rate, 64)
	after, badTime := time.ParseDuration(when)
	if badRate != nil || badTime != nil || after < 0 {
		return errors.New("write a rate in Mbit/s and a time into the transfer, such as 6@3s")
	}
	c.Rates = append(c.Rates, RateChange{mbit, after.Seconds()})
	slices.SortStableFunc(c.Rates, func(a, b RateChange) int { return cmp.Compare(a.After, b.After) })
	return nil
}

func (c Changes) none() bool { return c.String() == "" }

// String describes the changes for the heading of a table.
func (c Changes) String() string {
	var parts []string
	say := func(format string, value *float64, scale float64) {
		if value != nil {
			parts = append(parts, fmt.Sprintf(format, *value*scale))
		}
	}
	say("broadcast at %.4g Mbit/s", c.Broadcast, 1)
	say("%.4g%% loss", c.Loss, 100)
	say("a DTIM interval of %.4g ms", c.DTIM, 1000)
	say("one host at %.4g%% loss", c.Straggler, 100)
	for _, r := range c.Rates {
		parts = append(parts, fmt.Sprintf("%g Mbit/s after %g s", r.Mbit, r.After))
	}
	if c.Beside != "" {
		parts = append(parts, c.Beside+" beside the transfer")
	}
	return strings.Join(parts, ", ")
}

func (c Changes) check() error {
	outside := func(v *float64, lo, hi float64) bool { return v != nil && !(*v >= lo && *v <= hi) }
	badRate := func(mbit *float64) bool { return outside(mbit, minBroadcastMbit, maxBroadcastMbit) }
	switch {
	case badRate(c.Broadcast) || slices.ContainsFunc(c.Rates, func(r RateChange) bool { return badRate(&r.Mbit) }):
		return fmt.Errorf("a broadcast rate is from %g to %d Mbit/s", minBroadcastMbit, maxBroadcastMbit)
	case outside(c.Loss, 0, maxLoss) || outside(c.Straggler, 0, maxLoss):
		return fmt.Errorf("a loss is from 0 to %g; write ten percent as 0.1 or 10%%", maxLoss)
	case outside(c.DTIM, 0, maxDTIMSeconds):
		return fmt.Errorf("--dtim is from 0 to %ds", maxDTIMSeconds)
	case c.Beside != "" && c.Beside != besideTCP && c.Beside != besidePing:
		return fmt.Errorf("--beside takes %s or %s, not %q", besideTCP, besidePing, c.Beside)
	}
	return nil
}

// fit says why the changes cannot apply to a case, or returns nil.
func (c Changes) fit(on Case) error {
	switch {
	case on.Profile == wired && !c.none():
		return errors.New("wired has no channel to change; name another profile")
	case c.profile(on).DTIM > 0 && c.profile(on).Unicast == 0:
		return fmt.Errorf("--dtim needs an access point, and %s has none; name ap or home", on.Profile)
	}
	return nil
}

// profile returns the channel at the start of a transfer.
func (c Changes) profile(on Case) medium.Profile {
	p := medium.Profiles[on.Profile]
	if c.Broadcast != nil {
		p.Broadcast = *c.Broadcast
	}
	if c.Loss != nil {
		p.Loss = *c.Loss
	}
	if c.DTIM != nil {
		p.DTIM = duration(*c.DTIM)
	}
	return p
}

// floor returns a case's floor in seconds, following the changes of rate. It
// allows nothing for a straggler or for other traffic. A wired case has none.
func (c Changes) floor(on Case, w workload.Workload) float64 {
	if on.Profile == wired {
		return 0
	}
	p := c.profile(on)
	elapsed := 0.0
	// left is the share of the work that remains after elapsed seconds.
	left := 1.0
	for _, change := range c.Rates {
		done := (change.After - elapsed) / w.Floor(p).Seconds()
		if done >= left {
			break
		}
		p.Broadcast = change.Mbit
		elapsed = change.After
		left -= done
	}
	return elapsed + left*w.Floor(p).Seconds()
}

func duration(seconds float64) time.Duration { return time.Duration(math.Round(seconds * 1e9)) }
