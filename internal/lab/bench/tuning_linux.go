package bench

import (
	"errors"
	"slices"
	"time"

	"swapcast/internal/lab/medium"
)

// A rival fails at once with one of these, where it could only wait for --limit.
var (
	errNeedsUnicast   = errors.New("it needs unicast, which this channel drops")
	errNeedsBroadcast = errors.New("it needs broadcast, which this channel drops")
	errNeedsMulticast = errors.New("it needs multicast, which this channel drops")
)

func passesUnicast(p medium.Profile) bool   { return !p.NoUnicast }
func passesMulticast(p medium.Profile) bool { return !p.Drop.Has(medium.Multicast) }
func passesBroadcast(p medium.Profile) bool { return !dropsBroadcast(p) }
func dropsBroadcast(p medium.Profile) bool  { return p.Drop.Has(medium.Broadcast) }

// checkUnicast fails if the channel never passes unicast.
func (t *trial) checkUnicast() error {
	if !t.stages.ever(passesUnicast) {
		return errNeedsUnicast
	}
	return nil
}

// checkMulticast fails if a tool could never multicast its data, or never have it
// acknowledged by unicast.
func (t *trial) checkMulticast() error {
	if !t.stages.ever(passesMulticast) {
		return errNeedsMulticast
	}
	return t.checkUnicast()
}

// tunedMulticast returns how many datagrams a second a tuned tool is told to
// multicast from a host. It is told once, of the first channel that passes them.
func (t *trial) tunedMulticast(sender int) float64 {
	p, _ := t.stages.first(passesMulticast)
	return tunedDatagrams(t.between(p, sender).GroupTime(medium.Multicast, t.stations()))
}

// tunedUnicast is like tunedMulticast, for datagrams to one host.
func (t *trial) tunedUnicast(sender, receiver int) float64 {
	p, _ := t.stages.first(passesUnicast)
	return tunedDatagrams(t.between(p, sender, receiver).UnicastTime())
}

// between adjusts a profile for traffic among some hosts. A profile's formulas
// take one end to be on the cable if any host is, and know of no poor link.
func (t *trial) between(p medium.Profile, hosts ...int) medium.Profile {
	if slices.Min(hosts) >= p.Cabled {
		p.Cabled = 0
	}
	for _, link := range t.Changes.Poor {
		if slices.Contains(hosts, link.Host) {
			p.Unicast = min(p.Unicast, link.Mbit)
		}
	}
	return p
}

// tunedDatagrams returns how many datagrams a second a tuned tool is told to send,
// if each takes the given time. Such a tool knows the channel's exact rate, which
// its users have to guess.
func tunedDatagrams(each time.Duration) float64 {
	// The tool stays just below that rate, so that no queue builds up.
	const utilisation = 0.98
	return utilisation / each.Seconds()
}
