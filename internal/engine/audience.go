package engine

import (
	"math"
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
		if w.wishing(now, p) && slices.ContainsFunc(p.wishes, func(h *holding) bool { return !h.pulling }) {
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
		// one counts most. A peer that has long got nothing overtakes it.
		behind := min(float64(p.lacking)/float64(furthest), 1)
		starved := w.starved(now, p)
		weight := (0.1 + math.Pow(behind, 3)) * (1 + starved*starved*4)
		if a.straggler(p) {
			weight = 0.1 * (1 + starved)
		}
		a.weights = append(a.weights, weight*(1-p.loss))
		a.entitled = append(a.entitled, w.entitlement(now, p, trading))
	}
	return a
}

// starved grows from 0 to 4 once p has gone without a chunk for longer than turns and feedback explain.
func (w *world) starved(now moment, p *peer) float64 {
	patience := time.Second + 2*w.reportInterval() + 4*w.unit()
	return clamp(float64(now-p.served)/float64(patience)-1, 0, 4)
}

// straggler reports whether p loses so much more than the others that keeping
// up with it would hold them all back. It gets its repairs last.
func (a *audience) straggler(p *peer) bool { return p.loss > 1.5*a.medianLoss+0.15 }

// worth is what a gift from this node would do.
type worth struct {
	value    float64 // 0 to 1: how much of the audience it serves, for how much of a burst
	live     bool    // it carries a stream
	pressing bool    // it is more than repairs that can wait
}

func (w *world) giftWorth(now moment) (g worth) {
	a := w.audience(now, false, nil)
	burst, total := float64(w.burstFrames()), 0.0
	for n, p := range a.members {
		symbols := 0.0
		for _, h := range p.wishes {
			for nd := range w.needs(p, h) {
				if a.entitled[n](nd) {
					symbols, g.live = symbols+nd.symbols, g.live || nd.share.live != nil
					g.pressing = g.pressing || g.live || !nd.repair || w.starved(now, p) > 0 && !a.straggler(p)
				}
				if symbols >= burst {
					break
				}
			}
		}
		g.value, total = g.value+a.weights[n]*min(symbols/burst, 1), total+a.weights[n]
	}
	if total > 0 {
		g.value /= total
	}
	return g
}
