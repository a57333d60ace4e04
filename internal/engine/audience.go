package engine

import (
	"slices"
	"time"

	"swapcast/coding"
)

// audience is the peers that a burst is planned for.
type audience struct {
	members    []*peer
	weights    []float64
	entitled   []func(need) bool
	medianLoss float64
}

// audience returns the peers with wishes, partner among them.
func (w *world) audience(now moment, trading bool, partner *peer) (a audience) {
	for _, p := range w.peers.all {
		if w.wishing(now, p) && p.listens() {
			a.members = append(a.members, p)
		}
	}
	if len(a.members) == 0 {
		return a
	}
	if len(a.members) > coding.MaxReceivers { // the rest overhear, and get their turn later
		w.rng.Shuffle(len(a.members), func(i, j int) { a.members[i], a.members[j] = a.members[j], a.members[i] })
		if n := slices.Index(a.members, partner); n >= 0 {
			a.members[0], a.members[n] = partner, a.members[0]
		}
		a.members = a.members[:coding.MaxReceivers]
	}

	losses, furthest := make([]float64, len(a.members)), 1
	for n, p := range a.members {
		losses[n] = p.loss
	}
	slices.Sort(losses)
	a.medianLoss = losses[(len(losses)-1)/2]
	for _, p := range a.members {
		if !a.straggler(p) {
			furthest = max(furthest, p.lacking)
		}
	}
	for _, p := range a.members {
		// The transfer ends when the peer furthest behind has finished, so that
		// one counts most.
		behind := min(float64(p.lacking)/float64(furthest), 1)
		weight := 0.1
		if !a.straggler(p) {
			weight += behind * behind * behind
		}
		a.weights = append(a.weights, weight*(1-p.loss))
		a.entitled = append(a.entitled, w.entitlement(now, p, trading))
	}
	return a
}

// watchForStarvation favours p for a while if its report shows no new chunk for
// longer than turns and feedback explain. A wish that few share then gets about a
// quarter of the air, however long a more valuable transfer lasts.
func (w *world) watchForStarvation(now moment, p *peer) {
	patience := time.Second + w.reportInterval() + 4*w.unit()
	if p.listens() && now-p.served > patience {
		p.favoured = now + patience/2
		w.peers.favoured = max(w.peers.favoured, p.favoured)
	}
}

// mayBeUrgent reports whether a gift could go ahead of the trades. It is cheap, unlike giftWorth.
func (w *world) mayBeUrgent(now moment) bool {
	return w.shelf.streams > 0 || now < w.peers.favoured
}

// straggler reports whether p loses so much more than the others that keeping
// up with it would hold them all back. It gets its repairs last.
func (a *audience) straggler(p *peer) bool { return p.loss > 1.5*a.medianLoss+0.15 }

func (a *audience) starved(now moment, p *peer) bool { return now < p.favoured && !a.straggler(p) }

// worth is what a gift from this node would do.
type worth struct {
	value    float64 // 0 to 1: how much of the audience it serves, for how much of a burst
	urgent   bool    // it carries a stream, or serves a peer that is starved and has nothing to trade
	pressing bool    // it is more than repairs that can wait
}

func (w *world) giftWorth(now moment) (g worth) {
	a := w.audience(now, false, nil)
	burst, total := float64(w.burstFrames()), 0.0
	for n, p := range a.members {
		symbols, starved := 0.0, a.starved(now, p)
		for _, h := range p.wishes {
			for nd := range w.needs(p, h) {
				if a.entitled[n](nd) {
					symbols, g.urgent = symbols+nd.symbols, g.urgent || nd.share.live != nil
					g.pressing = g.pressing || !nd.repair || starved
				}
				if symbols >= burst {
					break
				}
			}
		}
		if starved && symbols > 0 && !g.urgent {
			_, canTrade := w.canGet(now, p)
			g.urgent = !canTrade
		}
		g.value, total = g.value+a.weights[n]*min(symbols/burst, 1), total+a.weights[n]
	}
	if total > 0 {
		g.value /= total
	}
	return g
}
