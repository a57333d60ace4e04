package path

import (
	"slices"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

const wayCount = wire.Unicast + 1

// GroupWays has the ways by which one frame reaches many. Among equals the first is used.
var GroupWays = [...]wire.Way{wire.Broadcast, wire.Multicast4, wire.Multicast6}

// Ways knows which ways work, and chooses the group way by which this node sends.
//
// A way is used with a peer only if it works in both directions. It leads to a peer unless it has
// failed, for all peers or for that one, or the peer says that it does not hear this node by it.
// Whoever the chosen way does not lead to is sent unicast.
type Ways struct {
	link Link
	// all has the evidence from all peers together.
	all byWay
	// restored has, for each way, when it last brought a frame after it had failed.
	restored [wayCount]clock.Moment
	// group is the way that this node's group frames take.
	group wire.Way
	// working has the link's ways that have not failed.
	working wire.WaySet
	// apart counts the members to which group does not lead.
	apart int
	// due is when the evidence is next weighed.
	due clock.Moment
}

// NewWays returns the ways of a link that has broadcast.
func NewWays() Ways { return Ways{link: Link{Groups: wire.Ways(wire.Broadcast)}} }

// SetLink takes a new description of the link.
func (w *Ways) SetLink(l Link) {
	w.link = l
	w.Wake()
}

// Link returns the latest description of the link.
func (w *Ways) Link() Link { return w.link }

// Group returns the way that this node's group frames take.
func (w *Ways) Group() wire.Way { return w.group }

// Working returns the ways that the link has, and that have not failed.
func (w *Ways) Working() wire.WaySet { return w.working }

// Proven reports whether a way has brought a frame, and has not failed since.
func (w *Ways) Proven(way wire.Way) bool { return w.working.Has(way) && w.all[way].heard != 0 }

// Heard returns when a frame last came by a way.
func (w *Ways) Heard(way wire.Way) clock.Moment { return w.all[way].heard }

// Apart counts the members to which this node's group frames do not lead.
func (w *Ways) Apart() int { return w.apart }

// Misses returns the group ways that bring others' frames and not a peer's. After a way has been
// restored, the peer is given the time to notice that and to use it.
func (w *Ways) Misses(now clock.Moment, p *Peer) (misses wire.WaySet) {
	for _, way := range GroupWays {
		if w.working.Has(way) && p.ways[way].failed(now) && now-w.restored[way] > 2*longBeacon {
			misses |= wire.Ways(way)
		}
	}
	return misses
}

// Hear notes that a frame of a peer's has come by a way.
func (w *Ways) Hear(now clock.Moment, p *Peer, way wire.Way) {
	if p.ways[way].heard == 0 || p.ways[way].failsAt != 0 || !w.working.Has(way) {
		w.Wake()
	}
	if w.all[way].failed(now) {
		w.restored[way] = now
	}
	w.all[way].hear(now)
	p.ways[way].hear(now)
	if way == wire.Unicast {
		p.shunned = 0
	}
}

// OnHello takes what a peer's hello shows of the ways. It came by the given one, and named is
// set if it names this node. OnHello reports false for a hello that a later one has overtaken.
func (w *Ways) OnHello(now clock.Moment, t *Timing, p *Peer, came wire.Way, h *wire.Hello, named bool) (inOrder bool) {
	before := p.says
	if before != nil && h.Reach != nil && int16(h.Reach.Number-before.Number) < 0 {
		return false
	}
	if (before == nil) != (h.Reach == nil) || before != nil && !weighsAlike(before, h.Reach) {
		w.Wake()
	}
	p.says = h.Reach
	if came == wire.Unicast && named && h.Reach != nil {
		w.noteMisses(p, h.Reach.Misses, now+t.PeerLifetime())
	}
	if h.Reach == nil || before != nil && h.Reach.Number == before.Number {
		return true
	}
	for way := range wayCount {
		if way == came || !h.Reach.Copies.Has(way) || way == wire.Unicast && !named {
			continue
		}
		// A recording proves nothing, and nor does a peer for which the way has already failed.
		if p.member && !p.ways[way].failed(now) {
			w.all[way].miss(now, t)
		}
		p.ways[way].miss(now, t)
		w.due = min(w.due, w.all[way].deadline(now), p.ways[way].deadline(now))
	}
	return true
}

// NoteUnheard counts a miss for each member that has never been heard by a group way, and whose
// routine hello is overdue. Nothing else may ever show that its group frames are dropped.
func (w *Ways) NoteUnheard(now clock.Moment, t *Timing, peers *Peers) {
	overdue := t.HelloInterval() * 3 / 2
	for _, p := range peers.all {
		if !p.member || p.Plain() || p.Overheard() || now-p.heard <= overdue {
			continue
		}
		for _, way := range GroupWays {
			p.ways[way].miss(now, t)
			w.due = min(w.due, p.ways[way].deadline(now))
		}
	}
}

func (w *Ways) noteMisses(p *Peer, unheard wire.WaySet, until clock.Moment) {
	unheard &^= wire.Ways(wire.Unicast)
	if unheard != p.unheard {
		w.Wake()
	}
	p.unheard = unheard
	p.unheardUntil = until
}

// weighsAlike reports whether two hellos agree in all that Review takes from them.
func weighsAlike(a, b *wire.Reach) bool {
	return a.Hears == b.Hears && a.Prefers == b.Prefers && a.Spacing == b.Spacing
}

// Wake has the evidence weighed again, since it or the peers have changed.
func (w *Ways) Wake() { w.due = 0 }

// Deadline returns when Review next has something to do.
func (w *Ways) Deadline() clock.Moment { return w.due }

// Review weighs the evidence, chooses the group way and marks each peer with the result.
func (w *Ways) Review(now clock.Moment, peers *Peers) {
	w.due = clock.Never
	w.working = 0
	for way := range wayCount {
		w.due = min(w.due, w.all[way].deadline(now))
		known := way == wire.Unicast || w.link.Groups.Has(way)
		if known && !w.all[way].failed(now) {
			w.working |= wire.Ways(way)
		}
	}
	for _, p := range peers.all {
		p.lacks = ^(w.working & p.Says().Hears)
		if p.unheard != 0 && now < p.unheardUntil {
			p.lacks |= p.unheard
			w.due = min(w.due, p.unheardUntil)
		} else {
			p.unheard = 0
		}
		for way := range wayCount {
			w.due = min(w.due, p.ways[way].deadline(now))
			if p.ways[way].failed(now) {
				p.lacks |= wire.Ways(way)
			}
		}
	}
	w.group = w.choose(peers)
	w.apart = 0
	peers.widest = 0
	for _, p := range peers.all {
		p.apart = !p.Reached(w.group)
		if p.apart && p.member {
			w.apart++
		}
		if !p.apart && p.member {
			peers.widest = max(peers.widest, p.Says().Spacing)
		}
	}
}

// choose returns the group way with the best merits.
func (w *Ways) choose(peers *Peers) (best wire.Way) {
	var bestMerits []int
	for _, way := range GroupWays {
		if !w.link.Groups.Has(way) {
			continue
		}
		if m := w.merits(way, peers); slices.Compare(m, bestMerits) > 0 {
			best = way
			bestMerits = m
		}
	}
	return best
}

// merits lists what counts for a way, the weightiest first. That is how many peers it leads
// to that know no other, whether it is proven, how many it leads to in all, and how many it
// has served best.
func (w *Ways) merits(way wire.Way, peers *Peers) []int {
	var dependent, reached, proven, preferring int
	for _, p := range peers.all {
		if !p.Reached(way) {
			continue
		}
		reached++
		if p.says == nil {
			dependent++
		} else if p.says.Prefers == way {
			preferring++
		}
	}
	if w.Proven(way) {
		proven = 1
	}
	return []int{dependent, proven, reached, preferring}
}
