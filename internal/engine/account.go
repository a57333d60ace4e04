package engine

import (
	"time"

	"swapcast/wire"
)

const (
	// A peer is taken for a cheat once its failed returns pass maxStrikes. Loss
	// alone cannot do it: any one frame of a response calls for the return, and
	// an eighth of the return's frames is enough to count.
	maxStrikes = 4.5
	// A kept promise leaves this part of the strikes, so that keeping every
	// other one does not clear the record.
	strikesKept = 0.85

	firstBan   = 30 * time.Second
	longestBan = time.Hour
	// maxWished wishes of a peer are remembered. Beyond that, only what it gives counts for it.
	maxWished = 256
)

// account is a node's own record of its dealings with one peer.
type account struct {
	gave, took int64 // symbols of content, from and to the peer
	wished     map[wire.Tag]bool
	strikes    float64
	ban        time.Duration
	bannedTill moment
	offence    string
}

func (a *account) ignored(now moment) bool { return now < a.bannedTill }

func (a *account) noteWish(tag wire.Tag) {
	if a.wished == nil {
		a.wished = map[wire.Tag]bool{}
	}
	if len(a.wished) < maxWished {
		a.wished[tag] = true
	}
}

// brought reports whether a share that the peer holds is one that it never asked for.
func (a *account) brought(tag wire.Tag) bool { return len(a.wished) < maxWished && !a.wished[tag] }

// judgeReturn counts a round that p initiated, by the frames heard of each burst.
func (w *world) judgeReturn(now moment, p *peer, response, returned int) {
	if returned*8 >= response {
		p.strikes *= strikesKept
		return
	}
	if p.strikes++; p.strikes > maxStrikes {
		// One more failure after the ban brings the next, twice as long.
		p.strikes = maxStrikes
		p.ban = clamp(2*p.ban, max(firstBan, 100*w.unit()), longestBan)
		w.ignore(p, now+p.ban, "took responses and returned nothing")
	}
}

func (w *world) ignore(p *peer, till moment, offence string) {
	p.bannedTill, p.offence = till, offence
	w.emit(Event{Kind: Ignored, Peer: p.id, Name: p.name, Text: offence})
}

// owes reports whether a barterer should serve p although p has nothing left to
// offer. Files end, so somebody has to send last: p qualifies by what it has
// given, or by having brought a share that this node then traded for.
func (w *world) owes(p *peer) bool {
	if 2*p.gave > p.took {
		return true
	}
	for tag, l := range p.catalog {
		if s := w.shelf.byTag[tag]; s != nil && s.fetched && s.have.end() > s.free && l.Complete && p.brought(tag) {
			return true
		}
	}
	return false
}

// entitlement returns the test of which needs of p a burst may serve.
func (w *world) entitlement(now moment, p *peer, trading bool) func(need) bool {
	if !w.Barter {
		return anyNeed
	}
	_, canTrade := w.canGet(now, p)
	switch owed, useful := w.owes(p), w.supplies(p); {
	case owed && !canTrade, trading && (owed || useful):
		return anyNeed
	case owed || useful:
		return func(n need) bool { return !n.tradable() }
	}
	return func(n need) bool { return n.index < n.share.free }
}

func anyNeed(need) bool { return true }

// mayPull reports whether a barterer serves a pull of content. By unicast a
// trade is a running balance: each side may be a burst ahead of the other.
func (w *world) mayPull(p *peer) bool {
	if w.supplies(p) {
		return p.took-p.gave < int64(w.burstFrames())
	}
	return w.owes(p)
}
