package bench

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"swapcast/internal/lab/medium"
	"swapcast/internal/lab/workload"
)

// These kinds of traffic can share the channel with a transfer.
const (
	besideTCP  = "tcp"
	besidePing = "ping"
)

// Changes alter the channel of every case. The zero value alters nothing.
type Changes struct {
	// Channel applies from the start, before the programs do.
	Channel
	Loss *float64 `json:"loss,omitempty"`
	// Straggler is the loss of the last host.
	Straggler *float64   `json:"straggler_loss,omitempty"`
	Poor      []PoorLink `json:"poor_links,omitempty"`
	// Rates and Later apply during the transfer. The rates are kept apart because
	// programs read them from the JSON report under this name.
	Rates  []RateChange  `json:"rate_changes,omitempty"`
	Later  []LaterChange `json:"later_changes,omitempty"`
	Beside string        `json:"beside,omitempty"`
}

// A PoorLink is a host with its own rate to and from the access point.
type PoorLink struct {
	Host int     `json:"host"`
	Mbit float64 `json:"mbit"`
}

// AddPoorLink reads a link such as "3:2".
func (c *Changes) AddPoorLink(text string) error {
	number, rate, _ := strings.Cut(text, ":")
	host, badHost := strconv.Atoi(number)
	mbit, badRate := strconv.ParseFloat(rate, 64)
	if badHost != nil || badRate != nil || host < 0 {
		return errors.New("write a host's number, from 0, and a rate in Mbit/s, such as 3:2")
	}
	c.Poor = slices.DeleteFunc(c.Poor, func(link PoorLink) bool { return link.Host == host })
	c.Poor = append(c.Poor, PoorLink{host, mbit})
	return nil
}

func (c Changes) none() bool { return c.String() == "" }

// String describes the changes for the heading of a table.
func (c Changes) String() string {
	phrases := c.describe()
	phrases = appendScaled(phrases, "%.4g%% loss", c.Loss, 100)
	phrases = appendScaled(phrases, "one host at %.4g%% loss", c.Straggler, 100)
	for _, link := range c.Poor {
		phrases = append(phrases, fmt.Sprintf("host %d at %g Mbit/s", link.Host, link.Mbit))
	}
	for _, change := range c.timeline() {
		phrases = append(phrases, fmt.Sprintf("%s after %g s", strings.Join(change.describe(), " and "), change.After))
	}
	if c.Beside != "" {
		phrases = append(phrases, c.Beside+" beside the transfer")
	}
	return strings.Join(phrases, ", ")
}

// channels returns the overrides of the start, and then of each later change.
func (c Changes) channels() []Channel {
	channels := []Channel{c.Channel}
	for _, change := range c.timeline() {
		channels = append(channels, change.Channel)
	}
	return channels
}

// check finds the values that no case could take.
func (c Changes) check() error {
	for _, channel := range c.channels() {
		if err := channel.check(); err != nil {
			return err
		}
	}
	badLink := func(link PoorLink) bool { return outside(&link.Mbit, minMbit, maxMbit) }
	switch {
	case outside(c.Loss, 0, maxLoss) || outside(c.Straggler, 0, maxLoss):
		return errBadLoss
	case slices.ContainsFunc(c.Poor, badLink):
		return fmt.Errorf("--poor takes a rate from %g to %d Mbit/s", minMbit, maxMbit)
	case c.Beside != "" && c.Beside != besideTCP && c.Beside != besidePing:
		return fmt.Errorf("--beside takes %s or %s, not %q", besideTCP, besidePing, c.Beside)
	}
	return nil
}

// fit says why the changes cannot apply to a case, or returns nil.
func (c Changes) fit(on Case) error {
	if on.Profile == wired {
		if c.none() {
			return nil
		}
		return errors.New("wired has no channel to change; name another profile")
	}
	work, err := on.work(1)
	if err != nil {
		return err
	}
	return cmp.Or(c.fitAccessPoint(on), c.fitHosts(on, len(work.Lacks)), c.fitTraffic(on, work))
}

// fitAccessPoint refuses a flag that would have no effect on the case's profile.
func (c Changes) fitAccessPoint(on Case) error {
	const noAccessPoint = "%s needs an access point, and %s has none; name one that has, such as ap or home"
	hasAccessPoint := medium.Profiles[on.Profile].HasAccessPoint()
	stages := c.stages(on)
	holds := stages.ever(func(p medium.Profile) bool { return p.DTIM > 0 })
	limits := stages.ever(func(p medium.Profile) bool { return p.Limit > 0 })
	for _, channel := range c.channels() {
		flag := channel.accessPointFlag()
		switch {
		case flag != "" && !hasAccessPoint:
			return fmt.Errorf(noAccessPoint, flag, on.Profile)
		case isOn(channel.Release) && !holds:
			return fmt.Errorf("--release needs beacons, and %s holds no frames for any; add --dtim, or name home", on.Profile)
		case isOn(channel.Unlimited) && !limits:
			return fmt.Errorf("--unlimited needs a limit, and %s has none; add --group-limit, or name policed", on.Profile)
		}
	}
	if len(c.Poor) > 0 && !hasAccessPoint {
		return fmt.Errorf(noAccessPoint, "--poor", on.Profile)
	}
	return nil
}

// fitHosts refuses a host that the case does not have on the air.
func (c Changes) fitHosts(on Case, hosts int) error {
	stages := c.stages(on)
	if stages.ever(func(p medium.Profile) bool { return p.Cabled >= hosts }) {
		return fmt.Errorf("all %d hosts of %s %s would be on the cable; lower --cabled, or name a larger workload",
			hosts, on.Profile, on.Workload)
	}
	for _, link := range c.Poor {
		onAir := stages.ever(func(p medium.Profile) bool { return link.Host >= p.Cabled })
		if !onAir || link.Host >= hosts {
			return fmt.Errorf("--poor names host %d, but %s %s has hosts %d to %d on the air; name one of those",
				link.Host, on.Profile, on.Workload, stages[0].profile.Cabled, hosts-1)
		}
	}
	return nil
}

// fitTraffic refuses a channel on which the trial could not run to its end.
func (c Changes) fitTraffic(on Case, work workload.Workload) error {
	stages := c.stages(on)
	last := stages[len(stages)-1].profile
	switch {
	case work.Floor(last) == medium.Never:
		return fmt.Errorf("%s would pass no broadcast, multicast or unicast; leave out --no-unicast, or let a class pass with --drop",
			on.Profile)
	case c.Beside != "" && stages.ever(func(p medium.Profile) bool { return p.NoUnicast }):
		return errors.New("--beside needs unicast; leave out either it or --no-unicast")
	}
	return nil
}
