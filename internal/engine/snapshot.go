package engine

import (
	"time"

	"swapcast/wire"
)

// Announcements returns a copy of the peers' catalogs, peer by peer in the order of their arrival.
func (e *Engine) Announcements() []Announcement { return e.peers.announcements() }

// Status returns a snapshot that shares nothing with the engine.
func (e *Engine) Status(t time.Time) Status {
	now := e.at(t)
	st := Status{Rounds: e.rounds.counts, Frames: e.frames, Channel: e.channelStatus(now), Lambda: map[wire.ShareID]float64{}}
	for _, p := range e.peers.all {
		ps := PeerStatus{
			ID: p.id, Name: p.name, Addr: p.addr, HearsUs: p.confirmed,
			Silent: now - p.heard, Loss: p.loss, Gave: p.gave, Took: p.took,
		}
		if p.ignored(now) {
			ps.Ignored = p.offence
		}
		st.Peers = append(st.Peers, ps)
	}
	for _, s := range e.shelf.wishes {
		st.Wishes = append(st.Wishes, e.wishStatus(now, s))
	}
	var lambda map[wire.Tag]float64
	st.Gamma, lambda, st.Updates = e.rounds.race.learner.Rates()
	for tag, rate := range lambda {
		if s := e.shelf.byTag[tag]; s != nil {
			st.Lambda[s.listing.ID] = rate
		}
	}
	return st
}

func (e *Engine) channelStatus(now moment) ChannelStatus {
	c := ChannelStatus{
		Channel: e.channel.probed, Probed: e.channel.probed, Measured: e.channel.probedAt != 0, Probing: e.prober.target != nil,
		Loss: e.channel.loss, Probes: e.prober.tally,
	}
	if costs := e.channel.probedCosts(); costs.unicast > 0 {
		c.Premium = float64(costs.broadcast) / float64(costs.unicast) / (1 - min(c.Loss, 0.9))
	}
	if c.Broadcast = e.channel.pace; c.Measured {
		c.Age = now - e.channel.probedAt
	}
	return c
}

func (e *Engine) wishStatus(now moment, s *share) WishStatus {
	ws := WishStatus{ID: s.listing.ID, Arriving: s.fed != 0 && now-s.fed < 3*time.Second, Unicast: s.pulling, Audience: 1}
	for _, p := range e.peers.all {
		if s.lack.meets(p.held(s)) {
			ws.Available = true
			ws.Audience, _ = e.listeners(now, s, p)
			break
		}
	}
	return ws
}
