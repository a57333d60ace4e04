package engine

import (
	"swapcast/internal/engine/announce"
	"swapcast/internal/engine/delivery"
	"swapcast/internal/engine/path"
	"swapcast/internal/engine/rounds"
	"swapcast/internal/engine/schedule"
)

// The functions of this file gather what each part is lent. The next call to any
// part may outdate the timing in the result, so the result is not kept.

func (e *Engine) timing() *path.Timing {
	figures := e.channel.Figures()
	group := path.Group{
		Peers:      len(e.peers.All()),
		Members:    e.peers.Members(),
		Apart:      e.ways.Apart(),
		Wishing:    e.inventory.Wishing(),
		Streaming:  e.inventory.Streaming(),
		FixedBurst: e.config.Burst,
	}
	if t := e.lastTiming; t == nil || t.Figures != figures || t.Group != group {
		e.lastTiming = path.NewTiming(figures, group)
	}
	return e.lastTiming
}

func (e *Engine) pathScene() path.Scene {
	return path.Scene{Now: e.now, Timing: e.timing(), Peers: &e.peers, Channel: &e.channel, Ways: &e.ways, Pullers: e.inventory.Pullers()}
}

func (e *Engine) announceScene() announce.Scene {
	return announce.Scene{Now: e.now, Timing: e.timing(), Inventory: &e.inventory, Peers: &e.peers, Channel: &e.channel, Ways: &e.ways}
}

func (e *Engine) deliveryScene() delivery.Scene {
	return delivery.Scene{
		Now:       e.now,
		Timing:    e.timing(),
		Inventory: &e.inventory,
		Peers:     &e.peers,
		Channel:   &e.channel,
		Cap:       &e.rateCap,
	}
}

func (e *Engine) roundsView() rounds.View {
	return rounds.View{
		Demand: schedule.Demand{
			Now:          e.now,
			Timing:       e.timing(),
			Inventory:    &e.inventory,
			Peers:        &e.peers,
			History:      &e.history,
			Coding:       e.config.Coding,
			Barter:       e.config.Barter,
			CompressTime: e.config.CompressTime,
			Handicap:     e.channel.Handicap(),
			Rand:         e.rng,
		},
		Own: rounds.Progress{Left: e.broadcaster.Left(), Arrival: e.broadcaster.Arrival()},
	}
}

func (e *Engine) air() announce.Air {
	return announce.Air{Quiet: e.rounds.Quiet(e.roundsView()), LastFrame: e.rounds.LastFrame()}
}

func (c Config) policy() delivery.Policy {
	return delivery.Policy{BroadcastOnly: c.BroadcastOnly, Barter: c.Barter, Mixing: c.Coding != CodeOff, CompressTime: c.CompressTime}
}
