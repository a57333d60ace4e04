package engine

import (
	"time"

	"swapcast/internal/engine/delivery"
	"swapcast/internal/engine/inventory"
	"swapcast/internal/engine/path"
	"swapcast/wire"
)

// arrivingFor is for how long after its last symbol a share counts as arriving. It
// outlasts another node's burst and the race after it.
const arrivingFor = 3 * time.Second

// Announcements returns a copy of the peers' catalogs, peer by peer in the order of their arrival.
func (e *Engine) Announcements() []Announcement { return e.inventory.Announcements() }

// Status returns a snapshot that shares nothing with the engine.
func (e *Engine) Status(t time.Time) Status {
	e.setTime(t)
	gamma, lambda, updates := e.rounds.Rates()
	st := Status{
		Rounds:  e.rounds.Counts(),
		Frames:  e.frames,
		Channel: e.channelStatus(),
		Gamma:   gamma,
		Lambda:  map[wire.ShareID]float64{},
		Updates: updates,
	}
	for tag, rate := range lambda {
		if s := e.inventory.Share(tag); s != nil {
			st.Lambda[s.Listing().ID] = rate
		}
	}
	for _, p := range e.peers.All() {
		st.Peers = append(st.Peers, e.peerStatus(p))
	}
	for _, s := range e.inventory.Wishes() {
		st.Wishes = append(st.Wishes, e.wishStatus(s))
	}
	return st
}

func (e *Engine) peerStatus(p *path.Peer) PeerStatus {
	record := e.inventory.Peer(p.ID())
	st := PeerStatus{
		ID:      p.ID(),
		Name:    record.Name(),
		Addr:    p.ShownAddr(),
		HearsUs: p.Member(),
		Way:     e.ways.Group(),
		Unicast: p.Direct(),
		Netmask: int(p.Says().Netmask),
		Silent:  e.now - p.Heard(),
		Loss:    p.Loss(),
		Gave:    record.Gave(),
		Took:    record.Took(),
	}
	if p.Apart() {
		st.Way = wire.Unicast
	}
	if record.Ignored(e.now) {
		st.Ignored = record.Offence()
	}
	return st
}

func (e *Engine) channelStatus() ChannelStatus {
	measurement := e.channel.Measurement(e.now)
	st := ChannelStatus{
		Channel:  measurement,
		Probed:   measurement,
		Measured: e.channel.Measured(),
		Way:      e.ways.Group(),
		Probing:  e.prober.Probing(),
		Loss:     e.channel.Loss(),
		Probes:   e.prober.Counts(),
	}
	for way := range wire.Unicast + 1 {
		// An idle group sends no unicast, so that counts until it fails.
		if e.ways.Proven(way) || way == wire.Unicast && e.ways.Working().Has(way) && e.peers.Members() > 0 {
			st.Working |= wire.Ways(way)
		}
	}
	st.Broadcast = e.timing().Pace
	st.Probed.Age = 0
	if measurement.Unicast > 0 {
		ceiling := e.timing().Ceiling
		st.Premium = float64(max(e.channel.GroupCost(st.Way), ceiling)) / float64(max(measurement.Unicast, ceiling))
	}
	return st
}

func (e *Engine) wishStatus(s *inventory.Share) WishStatus {
	st := WishStatus{
		ID:        s.Listing().ID,
		Arriving:  e.now-s.FedAt() < arrivingFor,
		Unicast:   s.PullsAll(),
		Pulled:    s.Pulled().Count(),
		Receivers: 1,
	}
	if holder, obstacle := delivery.Prospect(e.deliveryScene(), e.config.policy(), s); holder != nil {
		st.Available = true
		st.Holder = holder.ID()
		st.Obstacle = obstacle
		st.Receivers = delivery.Receivers(e.deliveryScene(), e.config.policy(), s, holder)
	}
	return st
}
