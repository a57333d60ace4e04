package schedule

import (
	"slices"
	"time"

	"swapcast/coding"
	"swapcast/internal/engine/inventory"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

const (
	// A straggler loses more than stragglerFactor times the median, plus
	// stragglerMargin. Keeping up with it would hold all the others back, so it
	// gets its repairs last.
	stragglerFactor = 1.5
	stragglerMargin = 0.15
	// baseWeight is what any receiver counts for. The one furthest behind counts 1 more.
	baseWeight = 0.1

	// A peer starves if it gains no chunk for minPatience longer than its feedback
	// and patientBursts of other peers' bursts explain.
	minPatience   = time.Second
	patientBursts = 4
)

// StarvationTime returns for how long a listener may gain nothing before it goes first.
func StarvationTime(t *path.Timing) time.Duration {
	return minPatience + t.ReportInterval() + patientBursts*t.Unit()
}

// A member is a receiver that a burst is planned for.
type member struct {
	receiver
	entitled  entitlement
	straggler bool
	starved   bool
}

// receivers returns the peers that listen for a broadcast, and what serving each is
// worth. If there are too many, the partner is among those that are counted.
func (d Demand) receivers(trading bool, partner wire.NodeID) (members []member, weights []float64) {
	listeners := d.listeners(partner)
	if len(listeners) == 0 {
		return nil, nil
	}
	members = make([]member, len(listeners))
	losses := make([]float64, len(listeners))
	for n, p := range listeners {
		members[n] = member{receiver: d.receiver(p), entitled: d.entitlement(p, trading)}
		losses[n] = members[n].loss
	}
	slices.Sort(losses)
	medianLoss := losses[(len(losses)-1)/2]

	mostLacking := 1
	for n := range members {
		m := &members[n]
		m.straggler = m.loss > stragglerFactor*medianLoss+stragglerMargin
		if !m.straggler {
			m.starved = m.Starved(d.Now)
			mostLacking = max(mostLacking, m.Lacking())
		}
	}
	weights = make([]float64, len(members))
	for n, m := range members {
		weights[n] = m.weight(mostLacking)
	}
	return members, weights
}

// weight returns what a frame for m is worth. A transfer ends when the peer furthest
// behind has finished, so the cube makes that one count far more than the rest.
func (m member) weight(mostLacking int) float64 {
	weight := baseWeight
	if !m.straggler {
		behind := min(float64(m.Lacking())/float64(mostLacking), 1)
		weight += behind * behind * behind
	}
	return weight * (1 - m.loss)
}

// listeners returns as many of the peers that listen as a plan can count. The rest
// overhear, and get their turn later.
func (d Demand) listeners(partner wire.NodeID) (peers []*inventory.Peer) {
	for p := range d.Wishers() {
		if p.Listens() {
			peers = append(peers, p)
		}
	}
	if len(peers) <= coding.MaxReceivers {
		return peers
	}
	swap := func(i, j int) { peers[i], peers[j] = peers[j], peers[i] }
	d.Rand.Shuffle(len(peers), swap)
	if n := slices.Index(peers, d.Inventory.Peer(partner)); n >= 0 {
		swap(0, n)
	}
	return peers[:coding.MaxReceivers]
}

// Worth says what a gift from this node would do.
type Worth struct {
	// Value, from 0 to 1, is how many of the receivers it serves for how much of a burst.
	// A slow sender's gift is worth less, so that a faster holder takes over.
	Value float64
	// Urgent is set if it carries a stream, or serves a starved peer that no trade would serve.
	Urgent bool
	// Pressing is set if it is more than repairs that can wait.
	Pressing bool
}

// MayBeUrgent reports whether a gift could go ahead of the trades. It is cheap,
// which GiftWorth is not.
func (d Demand) MayBeUrgent() bool { return d.Inventory.HasStreams() || d.Inventory.AnyStarved(d.Now) }

// GiftWorth returns what a gift from this node would do.
func (d Demand) GiftWorth() (gift Worth) {
	members, weights := d.receivers(false, 0)
	total := 0.0
	for n, m := range members {
		own := d.worthTo(m)
		gift.Value += weights[n] * own.Value
		gift.Urgent = gift.Urgent || own.Urgent
		gift.Pressing = gift.Pressing || own.Pressing
		total += weights[n]
	}
	if total > 0 {
		gift.Value /= total * max(d.Handicap, 1)
	}
	return gift
}

// worthTo returns what a gift would do for one member.
func (d Demand) worthTo(m member) (gift Worth) {
	burst := float64(d.Timing.BurstFrames())
	symbols := 0.0
	tradable := false
	for _, h := range m.Wishes() {
		for n := range d.needs(m.receiver, h) {
			// A stream's publisher can mend all that its listeners can, and must not wait for their turns.
			leftToPublisher := n.share.Live() && n.share.Fetched() && !m.starved
			if m.entitled.covers(n) && !leftToPublisher {
				symbols += n.symbols
				tradable = tradable || n.tradable()
				gift.Urgent = gift.Urgent || n.share.Live()
				gift.Pressing = gift.Pressing || !n.repair || m.starved
			}
			if symbols >= burst {
				break
			}
		}
	}
	if m.starved && symbols > 0 && !gift.Urgent {
		_, canTrade := d.CanGet(m.Peer)
		gift.Urgent = !canTrade || !tradable
	}
	gift.Value = min(symbols/burst, 1)
	return gift
}
