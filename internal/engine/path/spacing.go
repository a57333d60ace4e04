package path

import (
	"slices"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

const (
	// spacingSample is how many gaps give a spacing. A long train of probes has enough.
	spacingSample = 16
	// Two spacings tell of different places if one is spacingGap times the other.
	spacingGap = 3
	// A peer that has outrun the radio is taken to be on the cable for earlyFor.
	earlyFor = time.Minute
)

// A spacer finds the usual gap between group frames that were sent one after the other.
//
// A host on the access point's cable gets them as fast as they are sent, and a host behind
// its radio only as fast as that repeats them. Only the second kind can pace a sender.
type spacer struct {
	sender wire.NodeID
	number uint16
	last   clock.Moment

	gaps  [spacingSample]time.Duration
	count int
	// median is that of the latest full sample, or zero.
	median time.Duration
}

// add takes a frame, and its number among its sender's. It reports whether that completes a sample.
func (s *spacer) add(at clock.Moment, sender wire.NodeID, number uint16) (complete bool) {
	if sender == s.sender && number == s.number+1 {
		s.gaps[s.count] = at - s.last
		s.count++
	}
	s.sender = sender
	s.number = number
	s.last = at
	if s.count < len(s.gaps) {
		return false
	}
	slices.Sort(s.gaps[:])
	s.median = max(s.gaps[len(s.gaps)/2], minPace)
	s.count = 0
	return true
}

// OnTrainFrame takes a probe that came by a group way at the given moment.
func (c *Channel) OnTrainFrame(at clock.Moment, from wire.NodeID, probe *wire.Probe) {
	// Left counts down, and the train's number keeps trains apart.
	c.spacer.add(at, from, probe.Train<<8-uint16(probe.Left))
}

// Spacing returns the usual gap between group frames as they reach this node, or zero.
func (c *Channel) Spacing() time.Duration { return c.spacer.median }

// SpacingIsNews reports whether senders should hear of this node's spacing, because it is
// far from both their pace and the spacing that it last stated.
func (c *Channel) SpacingIsNews(stated time.Duration) bool {
	spacing := c.Spacing()
	return spacing > 0 && c.Measured() && farApart(spacing, c.pace) && (stated == 0 || farApart(spacing, stated))
}

func farApart(a, b time.Duration) bool { return max(a, b) > max(spacingGap*min(a, b), FastestRadio) }

// MoreThanABeacon is a number of frames that cannot all wait for one beacon.
const MoreThanABeacon = beaconQueue + minRadioWindow

// These are the results of Earliness.
const (
	behindRadio = iota
	unplaced
	beforeRadio
)

// Earliness grades a peer as a witness of what the radio delivers. The lowest is the best.
func (t *Peers) Earliness(now clock.Moment, p *Peer) int {
	spacing := p.Says().Spacing
	switch {
	case now < p.earlyUntil:
		return beforeRadio
	case spacing == 0:
		return unplaced
	case farApart(spacing, t.widest):
		return beforeRadio
	}
	return behindRadio
}

// place takes a peer for one on the cable if it states a spacing that the radio could not
// deliver. That is remembered, as pulls between the frames will widen the spacing.
func (p *Peer) place(now clock.Moment, t *Timing, spacing time.Duration) {
	pace := min(t.Pace, t.ProbedPace)
	if spacing > 0 && spacing < pace && farApart(spacing, pace) {
		p.earlyUntil = now + earlyFor
	}
}

// Outran reports whether so many frames have reached a peer in less time than the radio
// could have delivered them, and then takes the peer for one on the cable.
func (p *Peer) Outran(now clock.Moment, t *Timing, frames int, took time.Duration) bool {
	pace := min(t.Pace, t.ProbedPace)
	tooFast := pace >= FastestRadio && spacingGap*took < time.Duration(frames-1)*pace
	tooMany := t.Buffered() && frames > MoreThanABeacon && took < t.Delay/2
	if !tooFast && !tooMany || now < p.earlyUntil {
		return false
	}
	p.earlyUntil = now + earlyFor
	return true
}
