package schedule

import (
	"swapcast/internal/engine/inventory"
	"swapcast/wire"
)

// An entitlement says which of a peer's needs this node will serve.
type entitlement uint8

const (
	// Every peer may have roots and manifests, without which it could not trade.
	manifestsOnly entitlement = iota
	// A trading partner has its repairs for free between trades.
	repairsToo
	everything
)

func (e entitlement) covers(n need) bool {
	switch e {
	case manifestsOnly:
		return !n.share.Content(n.index)
	case repairsToo:
		return !n.tradable()
	}
	return true
}

// entitlement returns what a peer may have of a burst that is a trade, or a gift.
func (d Demand) entitlement(p *inventory.Peer, trading bool) entitlement {
	if !d.Barter {
		return everything
	}
	_, canTrade := d.CanGet(p)
	owed := d.Inventory.Owes(p)
	partner := owed || d.Inventory.Supplies(p)
	switch {
	case owed && !canTrade, trading && partner:
		return everything
	case partner:
		return repairsToo
	}
	return manifestsOnly
}

// CanGive reports whether this node has something to trade to a peer.
func (d Demand) CanGive(p *inventory.Peer) bool {
	r := d.receiver(p)
	for _, h := range p.Wishes() {
		for n := range d.needs(r, h) {
			if n.tradable() {
				return true
			}
		}
	}
	return false
}

// CanAnswer reports whether this node would send a peer anything of the share that
// it asks for, in a trade or as a gift.
func (d Demand) CanAnswer(p *inventory.Peer, wants wire.Tag, trading bool) bool {
	h := p.Holding(wants)
	if h == nil {
		return false
	}
	entitled := d.entitlement(p, trading)
	for n := range d.needs(d.receiver(p), h) {
		if entitled.covers(n) {
			return true
		}
	}
	return false
}

// CanGet returns a share of which a peer has something to trade to this node. That
// is content which this node awaits, has not begun, and which is not on its way.
func (d Demand) CanGet(p *inventory.Peer) (wire.Tag, bool) {
	recent := d.Now - d.Timing.Lag()
	for _, s := range d.Inventory.Wishes() {
		for i := range s.Awaited().Common(p.Held(s)) {
			if s.Content(i) && s.Untouched(i) && !d.History.of(s, i).sentSince(recent) {
				return s.Tag(), true
			}
		}
	}
	return 0, false
}
